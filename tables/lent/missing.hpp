#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mktfhe::tables {

/// `COLUMN=CODE`, or a bare code, which holds in every column and has an empty one here.
struct WrittenCode {
  std::string_view column;
  std::string_view code;
};

WrittenCode split_code(std::string_view written);

/// The code is for one column, and a table with these would not find that.
bool is_for_another_column(std::string_view written, std::span<const std::string> columns);

/// The first of a category's levels that is read as a missing value, given these further codes.
const std::string* find_missing_level(const std::string& column,
                                      std::span<const std::string> levels,
                                      std::span<const std::string> codes);

}  // namespace mktfhe::tables
