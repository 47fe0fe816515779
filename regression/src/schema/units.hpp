// Keeping columns in different units from being pooled.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

/// Either may be empty. A table may leave the agreed unit unstated, but not the percent sign:
/// without it, 0.5 could be 50%.
bool suits(std::string_view stated, std::string_view agreed);

[[noreturn]] void refuse_units(std::string_view column, std::string_view agreed,
                               std::string_view agreed_in, std::string_view stated,
                               std::string_view stated_in);

/// If the column has a unit, and the table has the column without one.
void note_unstated_unit(const Table& table, const ColumnSchema& column,
                        std::vector<std::string>& notes);

}  // namespace mktfhe::regression
