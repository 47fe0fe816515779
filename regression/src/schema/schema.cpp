#include "regression/src/schema/schema.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>
#include <utility>

#include <mktfhe/error.hpp>

#include "tables/lent/missing.hpp"

namespace mktfhe::regression {
namespace {

void check_names(std::span<const std::string> names, std::string_view of) {
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (name.empty()) {
      throw DataError(fmt::format("a {}'s name is empty", of));
    }
    if (name != clean_name(name)) {
      throw DataError(
          fmt::format("the name {} has control characters or extra spaces", quote(name)));
    }
    if (!seen.insert(name).second) {
      throw DataError(fmt::format("{} {} is used twice", of, quote(name)));
    }
  }
}

/// Gives a category the range of its columns, so that equal schemas compare equal.
void settle_levels(ColumnSchema& column) {
  if (column.levels.empty()) {
    column.has_reference = true;
    return;
  }
  if (column.levels.size() == 1) {
    throw DataError(fmt::format("column {}: a category needs two levels", quote(column.name)));
  }
  std::set<Decimal> numbers;
  for (std::string& level : column.levels) {
    level = level == printable(level) ? composed(level) : level;
    if (const auto number = Decimal::parse(level); number && !numbers.insert(*number).second) {
      throw DataError(fmt::format("column {}: the level {} is the same number as another",
                                  quote(column.name), quote(level)));
    }
  }
  check_names(column.levels, "level");
  column = {.name = column.name,
            .max = Decimal(1),
            .levels = column.levels,
            .has_reference = column.has_reference};
}

void refuse_missing_levels(const ColumnSchema& column, std::span<const std::string> codes) {
  if (const std::string* level = tables::find_missing_level(column.name, column.levels, codes)) {
    throw DataError(
        fmt::format("column {}: a cell {} is read as a missing value, so it cannot be a level; "
                    "spell it another way, here and in the data",
                    quote(column.name), quote(*level)));
  }
}

void check_column(const ColumnSchema& column) {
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

std::vector<Origin> origins_of(std::span<const ColumnSchema> variables) {
  std::vector<Origin> origins;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (variables[i].levels.empty()) {
      origins.push_back({i, std::nullopt});
    }
    for (std::size_t level = variables[i].has_reference ? 1 : 0; level < variables[i].levels.size();
         ++level) {
      origins.push_back({i, level});
    }
  }
  return origins;
}

Schema::Schema(std::vector<ColumnSchema> features, ColumnSchema target,
               std::optional<std::string> id, const std::vector<std::string>& missing,
               std::optional<ColumnSchema> weights)
    : variables_(std::move(features)), id_(std::move(id)), weights_(std::move(weights)) {
  if (!target.levels.empty() && (target.levels.size() != 2 || !target.has_reference)) {
    throw DataError(
        fmt::format("the target {} may have two levels, of which the first is the reference",
                    quote(target.name)));
  }
  variables_.push_back(std::move(target));
  for (ColumnSchema& variable : variables_) {
    settle_levels(variable);
    check_column(variable);
  }
  const std::vector<Origin> origins = origins_of(variables_);
  if (origins.size() == 1 || origins.size() - 1 > max_features) {
    throw DataError(fmt::format(
        "a schema has 1 to {} features, with one for each level but a reference, not {}",
        max_features, origins.size() - 1));
  }
  std::vector<std::string> used = names();
  for (const auto& [index, level] : origins) {
    const ColumnSchema& variable = variables_[index];
    if (level && index + 1 < variables_.size()) {
      used.push_back(fmt::format("{}[{}]", variable.name, variable.levels[*level]));
      columns_.push_back({used.back(), variable.min, variable.max});
    } else {
      columns_.push_back(variable);
    }
  }
  if (weights_) {
    check_column(*weights_);
    if (!weights_->levels.empty() || weights_->min < Decimal()) {
      throw DataError(fmt::format("the weights {} are numbers, and their min is 0 or more",
                                  quote(weights_->name)));
    }
  }
  check_names(used, "column");
  for (const std::string& code : missing) {
    const std::string_view trimmed = trim(code);
    if (trimmed != printable(trimmed)) {
      throw DataError(fmt::format("the missing code {} has control characters", quote(code)));
    }
    if (!trimmed.empty() && std::ranges::count(missing_, trimmed) == 0) {
      missing_.emplace_back(trimmed);
    }
  }
  for (const ColumnSchema& variable : variables_) {
    refuse_missing_levels(variable, missing_);
  }
}

std::vector<std::string> Schema::names() const {
  std::vector<std::string> names(variables_.size());
  std::ranges::transform(variables_, names.begin(), &ColumnSchema::name);
  if (id_) {
    names.push_back(*id_);
  }
  if (weights_) {
    names.push_back(weights_->name);
  }
  return names;
}

}  // namespace mktfhe::regression
