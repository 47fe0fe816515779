// What one trimmed cell holds.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mktfhe::tables {

/// A number as people write it.
struct Numeral {
  /// In the syntax of `Decimal::parse`.
  std::string plain;
  /// A percent or currency sign. It points to static text.
  std::string_view unit;
  /// With thousands separators.
  bool grouped = false;
  /// Negative by an accountant's parentheses or trailing minus.
  bool oddly_negative = false;

  double approximate() const;
};

/// Empty unless the cell is a number with this decimal mark.
std::optional<Numeral> read_numeral(std::string_view cell, char decimal_mark);

/// Of '.' and ',', the one that this is not.
constexpr char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

/// One or two, and nothing else.
bool is_dash(std::string_view cell);
bool is_missing(std::string_view cell);
/// True, false, yes or no, in any letter case.
std::optional<bool> read_boolean(std::string_view cell);
bool is_infinite(std::string_view cell);
/// Starts with `Source:`, `Note:` or the like.
bool starts_as_note(std::string_view cell);

enum class CellKind { missing, number, word };

/// A number with either decimal mark counts, and so does an infinity.
CellKind kind_of(std::string_view cell);
inline bool is_number(std::string_view cell) { return kind_of(cell) == CellKind::number; }
inline bool is_word(std::string_view cell) { return kind_of(cell) == CellKind::word; }

/// How many numbers there would be, if the cell were split at any of these characters.
std::size_t numbers_in(std::string_view cell, std::string_view separators);

}  // namespace mktfhe::tables
