// What a schema's checks, its draft and the reading of its rows share.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/regression/schema.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::regression {

/// The most decimals at which a span, which is not negative, is an integer of that many bits.
int decimals_that_fit(const Decimal& span, int bits);

/// Where one of the model's columns comes from.
struct Origin {
  std::size_t variable;
  /// Of a category: the level at which the column is 1.
  std::optional<std::size_t> level;
};

/// For each of `Schema::columns()`.
std::vector<Origin> origins_of(std::span<const ColumnSchema> variables);

/// Of two units, either of which may be empty. A table may leave the agreed unit unstated, but not
/// the percent sign: without it, 0.5 could be 50%.
bool suits(std::string_view stated, std::string_view agreed);

[[noreturn]] void refuse_units(std::string_view column, std::string_view agreed,
                               std::string_view agreed_in, std::string_view stated,
                               std::string_view stated_in);

/// If only one of the schema and the table says what the column's numbers stand for, by a unit or
/// by true and false.
void note_unstated_meaning(const Table& table, const ColumnSchema& column,
                           std::vector<std::string>& notes);

}  // namespace mktfhe::regression
