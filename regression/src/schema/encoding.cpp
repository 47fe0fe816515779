#include "regression/src/schema/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <optional>

#include <mktfhe/error.hpp>

#include "regression/src/schema/units.hpp"
#include "regression/src/table_names.hpp"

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

void check_cell(const Table& table, const Row& row, const Decimal& cell, const ColumnSchema& column,
                ExtraDecimals extra_decimals, std::uint64_t& rounded) {
  if (cell < column.min || cell > column.max) {
    throw DataError(fmt::format("{}: {} is outside the schema's range, {} to {}",
                                table.locate(row.line, column.name), cell.to_string(),
                                column.min.to_string(), column.max.to_string()));
  }
  if (column.rounded || cell.is_zero() || cell.decimals() <= column.decimals) {
    return;
  }
  if (extra_decimals == ExtraDecimals::refuse) {
    throw DataError(
        fmt::format("{}: {} is finer than the schema's steps of {}; round it, or agree on "
                    "a schema with more decimals or with \"rounded\" set to true",
                    table.locate(row.line, column.name), cell.to_string(),
                    Decimal(1, -column.decimals).to_string()));
  }
  ++rounded;
}

using PartialRow = std::vector<std::optional<Decimal>>;

void match_rows(const Table& table, const Schema& schema, std::span<const std::size_t> held,
                const Selection& selection, std::map<std::string, PartialRow>& rows) {
  table.for_each_row(selection, [&](const Row& row) {
    PartialRow& cells =
        rows.try_emplace(std::string(row.id), schema.columns().size()).first->second;
    for (std::size_t i = 0; i < held.size(); ++i) {
      if (cells[held[i]]) {
        throw DataError(fmt::format("{}: the id {} already has a value in this column",
                                    table.locate(row.line, selection.numbers[i]), quote(row.id)));
      }
      cells[held[i]] = row.values[i];
    }
  });
}

}  // namespace

std::vector<EncodedColumn> encoded_columns(const Schema& schema, bool intercept) {
  std::vector<EncodedColumn> columns;
  for (const ColumnSchema& column : schema.columns()) {
    columns.push_back(encoded_column(column, intercept));
  }
  return columns;
}

std::optional<std::string> id_column(const Table& table, const Schema& schema) {
  const std::optional<std::string>& id = schema.id();
  return id && table.has_column(*id) ? id : std::nullopt;
}

Selection selection_for(const Table& table, const Schema& schema,
                        std::span<const std::size_t> columns) {
  Selection selection{.id = id_column(table, schema), .missing = schema.missing()};
  for (const std::size_t index : columns) {
    const ColumnSchema& column = schema.columns().at(index);
    if (const std::string_view unit = table.unit_of(column.name); !suits(unit, column.unit)) {
      refuse_units(column.name, column.unit, "the schema", unit, table.name());
    }
    selection.numbers.push_back(column.name);
  }
  return selection;
}

std::vector<std::size_t> held_columns(const Table& table, const Schema& schema) {
  std::vector<std::size_t> held;
  for (std::size_t i = 0; i < schema.columns().size(); ++i) {
    if (!schema.id() || table.has_column(schema.columns()[i].name)) {
      held.push_back(i);
    }
  }
  if (held.empty()) {
    throw DataError(fmt::format("{} has none of the schema's columns; it has {}", table.name(),
                                quote_all(table.columns())));
  }
  if (const auto& id = schema.id(); id && held.size() < schema.columns().size()) {
    table.column_name(*id);  // Throws if there is no id to match its rows by.
  }
  return held;
}

Reading encode_rows(const Table& table, const Schema& schema, const EncodeOptions& options,
                    const std::function<void(const EncodedRow&)>& visit) {
  const std::vector<EncodedColumn> encoded = encoded_columns(schema, options.intercept);
  std::vector<std::int64_t> values(options.columns.size());
  std::uint64_t rounded = 0;
  Reading reading =
      table.for_each_row(selection_for(table, schema, options.columns), [&](const Row& row) {
        for (std::size_t i = 0; i < values.size(); ++i) {
          const ColumnSchema& column = schema.columns()[options.columns[i]];
          check_cell(table, row, row.values[i], column, options.extra_decimals, rounded);
          values[i] = (row.values[i].scaled(column.decimals) - encoded[options.columns[i]].centre)
                          .convert_to<std::int64_t>();
        }
        visit({row, values});
      });
  for (const std::size_t column : options.columns) {
    note_unstated_unit(table, schema.columns()[column], reading.notes);
  }
  if (rounded > 0) {
    reading.notes.push_back(fmt::format("{}: rounded {} to the schema's decimals", table.name(),
                                        counted(rounded, "cell")));
  }
  return reading;
}

void pool_rows(std::span<const Table> tables, const Schema& schema,
               const std::function<void(std::span<const Decimal>)>& visit) {
  std::map<std::string, PartialRow> partial_rows;
  for (const Table& table : tables) {
    const std::vector<std::size_t> held = held_columns(table, schema);
    const Selection selection = selection_for(table, schema, held);
    if (held.size() == schema.columns().size()) {
      table.for_each_row(selection, [&](const Row& row) { visit(row.values); });
    } else {
      match_rows(table, schema, held, selection, partial_rows);
    }
  }
  for (const auto& [id, cells] : partial_rows) {
    std::vector<Decimal> row;
    for (const auto& cell : cells) {
      if (cell) {
        row.push_back(*cell);
      }
    }
    if (row.size() == cells.size()) {
      visit(row);
    }
  }
}

}  // namespace mktfhe::regression
