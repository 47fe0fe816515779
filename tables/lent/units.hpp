// Units of measurement, as tables state them.
#pragma once

#include <string_view>

namespace mktfhe::tables {

/// Of a column of dates.
constexpr std::string_view date_unit = "days since 1970-01-01";

/// Plain numbers cannot be taken to be in it: 0.5 may be 50%, and 45616 a spreadsheet's date.
constexpr bool must_be_shown(std::string_view unit) { return unit == "%" || unit == date_unit; }

/// A percent or currency sign, as cells carry it.
bool is_sign(std::string_view unit);

/// Two spellings of one unit, such as `lb` and `Pounds`. Nothing is ever converted.
bool is_same_unit(std::string_view a, std::string_view b);

}  // namespace mktfhe::tables
