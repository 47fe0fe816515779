#include "regression/src/schema/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

EncodedColumn encoded_column(const ColumnSchema& column, bool intercept) {
  // Rounding is monotonic, so a cell within the bounds is still within them afterwards.
  const BigInt min = column.min.scaled(column.decimals);
  const BigInt max = column.max.scaled(column.decimals);
  // The upper middle, since two's complement reaches further down than up.
  const BigInt centre = intercept ? max - (max - min) / 2 : BigInt(0);
  Range range(min - centre, max - centre);
  if (range.magnitude() > std::numeric_limits<std::int64_t>::max()) {
    const int most =
        decimals_that_fit(std::max(column.max, -column.min), ColumnSchema::max_span_bits);
    throw DataError(
        fmt::format("column {} is too far from zero for a model without an intercept; in "
                    "the schema, lower its decimals to {} and set \"rounded\" to true",
                    quote(column.name), most));
  }
  return {std::move(range), centre, column.rounded};
}

void check_cell(const Table& table, const tables::Row& row, const Decimal& cell,
                const ColumnSchema& column, ExtraDecimals extra_decimals, std::uint64_t& rounded) {
  if (cell < column.min || cell > column.max) {
    throw DataError(table.locate(row.line, column.name),
                    fmt::format("{} is outside the schema's range, {} to {}", cell.to_string(),
                                column.min.to_string(), column.max.to_string()));
  }
  if (column.rounded || cell.is_zero() || cell.decimals() <= column.decimals) {
    return;
  }
  if (extra_decimals == ExtraDecimals::refuse) {
    throw DataError(table.locate(row.line, column.name),
                    fmt::format("{} is finer than the schema's steps of {}; round it, or agree on "
                                "a schema with more decimals or with \"rounded\" set to true",
                                cell.to_string(), Decimal(1, -column.decimals).to_string()));
  }
  ++rounded;
}

}  // namespace

std::vector<EncodedColumn> encoded_columns(const Schema& schema, bool intercept) {
  std::vector<EncodedColumn> columns;
  for (const ColumnSchema& column : schema.columns()) {
    columns.push_back(encoded_column(column, intercept));
  }
  return columns;
}

tables::Reading encode_rows(const Table& table, const Schema& schema, const EncodeOptions& options,
                            const std::function<void(const EncodedRow&)>& visit) {
  const std::vector<EncodedColumn> encoded = encoded_columns(schema, options.intercept);
  std::vector<std::int64_t> values(options.columns.size());
  std::uint64_t rounded = 0;
  const ColumnSchema* weights = weights_with(schema, options.columns);
  if (weights != nullptr) {
    encoded_column(*weights, false);  // Throws if one would not fit 64 bits.
  }
  const auto encode = [&](const tables::Row& row, const Decimal& cell, const ColumnSchema& column,
                          const BigInt& centre) {
    check_cell(table, row, cell, column, options.extra_decimals, rounded);
    return BigInt(cell.scaled(column.decimals) - centre).convert_to<std::int64_t>();
  };
  tables::Reading reading =
      read_rows(table, schema, options.columns, [&](const tables::Row& row, const Decimal& weight) {
        for (std::size_t i = 0; i < values.size(); ++i) {
          const std::size_t column = options.columns[i];
          values[i] = encode(row, row.values[i], schema.columns()[column], encoded[column].centre);
        }
        visit({row, values, weights != nullptr ? encode(row, weight, *weights, 0) : 1});
      });
  if (rounded > 0) {
    reading.notes.push_back(fmt::format("{}: rounded {} to the schema's decimals", table.name(),
                                        counted(rounded, "cell")));
  }
  return reading;
}

}  // namespace mktfhe::regression
