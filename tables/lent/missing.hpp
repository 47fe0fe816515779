#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mktfhe::tables {

/// Whether a category's cell with this text is read as a missing value, given these further codes.
bool is_missing_level(std::string_view text, std::span<const std::string> codes);

}  // namespace mktfhe::tables
