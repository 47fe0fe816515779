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

/// If only one of the schema and the table says what the column's numbers stand for, by a unit or
/// by true and false.
void note_unstated_meaning(const Table& table, const ColumnSchema& column,
                           std::vector<std::string>& notes);

}  // namespace mktfhe::regression
