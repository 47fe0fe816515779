// Finding the units in a header, and in a row below it.
#pragma once

#include <string>
#include <string_view>

#include "tables/lent/units.hpp"
#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// Has no numbers, and at least half of its words are units such as `kg`, `(years)` or `-`.
bool is_units_row(const Record& record);

/// What a cell of such a row states. Empty for a dash, or a type such as `<dbl>`.
std::string stated_unit(std::string_view cell);

/// A column's name in its parts.
struct Quantity {
  std::string_view stem;
  /// Empty unless the name ends in a known unit in brackets: `score (before)` has none.
  std::string unit;
};

Quantity quantity_of(std::string_view name);

}  // namespace mktfhe::tables
