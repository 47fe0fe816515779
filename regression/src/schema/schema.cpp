#include "regression/src/schema/schema.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/model_options.hpp>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

void check_name(const std::string& name) {
  if (name.empty()) {
    throw DataError("a column's name is empty");
  }
  if (name != clean_name(name)) {
    throw DataError(fmt::format("the name {} has control characters or extra spaces", quote(name)));
  }
}

void check_column(const ColumnSchema& column) {
  check_name(column.name);
  const auto refuse = [&](const std::string& cause) {
    throw DataError(fmt::format("column {}: {}", quote(column.name), cause));
  };
  if (column.unit != clean_name(column.unit)) {
    refuse(fmt::format("the unit {} has control characters or extra spaces", quote(column.unit)));
  }
  if (column.decimals < -ColumnSchema::max_decimals ||
      column.decimals > ColumnSchema::max_decimals) {
    refuse(fmt::format("decimals must be from -{0} to {0}", ColumnSchema::max_decimals));
  }
  if (std::max(column.min.order(), column.max.order()) >= ColumnSchema::max_decimals) {
    refuse(fmt::format("min and max must be within 1e{} of zero", ColumnSchema::max_decimals));
  }
  if (column.min > column.max) {
    refuse(fmt::format("min {} is above max {}", column.min.to_string(), column.max.to_string()));
  }
  const int most = decimals_that_fit(column.max - column.min, ColumnSchema::max_span_bits);
  if (column.decimals > most) {
    refuse(
        fmt::format("its range at {} decimals needs more than {} bits; narrow it, or lower "
                    "decimals to {} and set \"rounded\" to true",
                    column.decimals, ColumnSchema::max_span_bits, most));
  }
}

}  // namespace

int decimals_that_fit(const Decimal& span, int bits) {
  if (span.is_zero()) {
    return ColumnSchema::max_decimals;
  }
  // 2^bits < 10^(bits/3 + 1), so the search starts at too many.
  int decimals = std::min(bits / 3 + 1 - span.order(), ColumnSchema::max_decimals);
  while (span.scaled(decimals) >> bits != 0) {
    --decimals;
  }
  return decimals;
}

Schema::Schema(std::vector<ColumnSchema> features, ColumnSchema target,
               std::optional<std::string> id, const std::vector<std::string>& missing)
    : columns_(std::move(features)), id_(std::move(id)) {
  if (columns_.empty() || columns_.size() > ModelOptions::max_features) {
    throw DataError(fmt::format("a model has 1 to {} features, not {}", ModelOptions::max_features,
                                columns_.size()));
  }
  columns_.push_back(std::move(target));
  std::set<std::string> names;
  if (id_) {
    check_name(*id_);
    names.insert(*id_);
  }
  for (const ColumnSchema& column : columns_) {
    check_column(column);
    if (!names.insert(column.name).second) {
      throw DataError(fmt::format("column {} is used twice", quote(column.name)));
    }
  }
  for (const std::string& code : missing) {
    const std::string_view trimmed = tables::trim(code);
    if (trimmed != printable(trimmed)) {
      throw DataError(fmt::format("the missing code {} has control characters", quote(code)));
    }
    if (!trimmed.empty() && std::ranges::count(missing_, trimmed) == 0) {
      missing_.emplace_back(trimmed);
    }
  }
}

std::vector<std::string> Schema::names() const {
  std::vector<std::string> names(columns_.size());
  std::ranges::transform(columns_, names.begin(), &ColumnSchema::name);
  if (id_) {
    names.push_back(*id_);
  }
  return names;
}

}  // namespace mktfhe::regression
