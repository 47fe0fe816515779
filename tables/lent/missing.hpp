#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mktfhe::tables {

/// Of a code that is written `COLUMN=CODE`. Empty for one that holds in every column.
std::string_view column_of_code(std::string_view code);

/// The first of a category's levels that is read as a missing value, given these further codes.
const std::string* find_missing_level(const std::string& column,
                                      std::span<const std::string> levels,
                                      std::span<const std::string> codes);

}  // namespace mktfhe::tables
