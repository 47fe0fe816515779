// Units of measurement, as tables state them.
#pragma once

#include <string_view>

namespace mktfhe::tables {

/// Two spellings of one unit, such as `lb` and `Pounds`. Nothing is ever converted.
bool is_same_unit(std::string_view a, std::string_view b);

}  // namespace mktfhe::tables
