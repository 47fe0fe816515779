// An experiment's results, and the three ways to print them.
#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "experiments/support/timing.hpp"

namespace mktfhe::experiments {

/// One value for each round of a measurement.
using Series = std::vector<double>;

struct Field {
  /// In CSV and JSON a spread is three fields: `name`, `name_min` and `name_max`.
  using Value = std::variant<bool, std::int64_t, double, std::string, Spread, Series>;

  Field(std::string field_name, Value field_value)
      : name(std::move(field_name)), value(std::move(field_value)) {}
  template <std::same_as<std::size_t> Count>
  Field(std::string field_name, Count count)
      : Field(std::move(field_name), static_cast<std::int64_t>(count)) {}

  std::string name;
  Value value;
};

using Row = std::vector<Field>;
/// All have the same fields, in the same order.
using Rows = std::vector<Row>;

Row operator+(Row first, const Row& second);

enum class Format { table, csv, json };

std::string format_rows(const Rows& rows, Format format);

}  // namespace mktfhe::experiments
