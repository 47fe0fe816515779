#include "tables/src/cell.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <span>

#include "base/lent/text.hpp"
#include "tables/lent/units.hpp"

namespace mktfhe::tables {
namespace {

using Spellings = std::span<const std::string_view>;

constexpr auto minus_signs = std::to_array<std::string_view>({"-", "\u2212", "\u2013"});
constexpr auto unit_signs = std::to_array<std::string_view>(
    {"%", "$", "€", "£", "¥", "₹", "₩", "₽", "₺", "₪", "R$", "US$"});
// Besides the mark that is not the decimal one: plain, no-break, narrow and thin spaces, and
// apostrophes.
constexpr auto group_separators =
    std::to_array<std::string_view>({" ", "\u00a0", "\u202f", "\u2009", "'", "\u2019"});

/// Takes the parts of a numeral off the front of a cell.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  bool done() const { return text_.empty(); }
  bool at_digit() const { return !done() && is_digit(text_.front()); }
  void skip_spaces() { text_ = trim(text_); }

  bool take(char c) {
    const bool found = text_.starts_with(c);
    text_.remove_prefix(found ? 1 : 0);
    return found;
  }

  /// The spelling that was there, or nothing.
  std::string_view take_any(Spellings spellings) {
    if (done() || at_digit()) {
      return {};
    }
    for (const std::string_view spelling : spellings) {
      if (text_.starts_with(spelling)) {
        text_.remove_prefix(spelling.size());
        return spelling;
      }
    }
    return {};
  }

  /// '-', '+' or zero.
  char take_sign() {
    if (take('+')) {
      return '+';
    }
    return take_any(minus_signs).empty() ? '\0' : '-';
  }

  std::string_view take_digits() {
    const std::string_view digits(text_.begin(), std::ranges::find_if_not(text_, is_digit));
    text_.remove_prefix(digits.size());
    return digits;
  }

  /// A thousands separator and the digits after it, or nothing.
  std::string_view take_group(char decimal_mark) {
    if (done() || text_.front() == decimal_mark) {
      return {};
    }
    Scanner ahead = *this;
    if ((ahead.take(other_mark(decimal_mark)) || !ahead.take_any(group_separators).empty()) &&
        ahead.at_digit()) {
      *this = ahead;
      return take_digits();
    }
    return {};
  }

 private:
  std::string_view text_;
};

/// Groups are 1,234,567, or India's 12,34,567.
bool scan_whole_part(Scanner& scanner, char mark, Numeral& numeral) {
  const std::string_view first = scanner.take_digits();
  numeral.plain += first;
  std::size_t last_size = 0;
  for (auto group = scanner.take_group(mark); !group.empty(); group = scanner.take_group(mark)) {
    if (group.size() != 3 && (group.size() != 2 || last_size == 3 || first.size() > 2)) {
      return false;
    }
    numeral.plain += group;
    numeral.grouped = true;
    last_size = group.size();
  }
  return !numeral.grouped ||
         (last_size == 3 && !first.empty() && first.size() <= 3 && first.front() != '0');
}

bool scan_magnitude(Scanner& scanner, char mark, Numeral& numeral) {
  if (!scan_whole_part(scanner, mark, numeral)) {
    return false;
  }
  if (scanner.take(mark)) {
    numeral.plain += '.';
    numeral.plain += scanner.take_digits();
  }
  if (std::ranges::none_of(numeral.plain, is_digit)) {
    return false;
  }
  if (!scanner.take('e') && !scanner.take('E')) {
    return true;
  }
  numeral.plain += scanner.take_sign() == '-' ? "e-" : "e";
  const std::string_view exponent = scanner.take_digits();
  numeral.plain += exponent;
  return !exponent.empty() && !numeral.grouped;
}

void scan_unit(Scanner& scanner, Numeral& numeral) {
  scanner.skip_spaces();
  if (numeral.unit.empty()) {
    numeral.unit = scanner.take_any(unit_signs);
    scanner.skip_spaces();
  }
}

/// The sign and the unit come in either order: -$5, $-5, ($5), $(5).
void scan_prefix(Scanner& scanner, Numeral& numeral) {
  scan_unit(scanner, numeral);
  numeral.oddly_negative = scanner.take('(');
  if (numeral.oddly_negative || scanner.take_sign() == '-') {
    numeral.plain += '-';
  }
  scan_unit(scanner, numeral);
}

/// Ledgers also put the minus last, as in 5-.
bool scan_suffix(Scanner& scanner, Numeral& numeral) {
  const bool bracketed = numeral.oddly_negative;
  if (!numeral.plain.starts_with('-') && scanner.take('-')) {
    numeral.plain.insert(0, "-");
    numeral.oddly_negative = true;
  }
  scan_unit(scanner, numeral);
  if (bracketed && !scanner.take(')')) {
    return false;
  }
  scan_unit(scanner, numeral);
  return scanner.done();
}

/// U+FF01 to U+FF1F, which East Asian keyboards type, are ASCII's 0x21 to 0x3F at full width.
std::string narrowed(std::string_view cell) {
  std::string result;
  while (!cell.empty()) {
    const bool wide = cell.size() >= 3 && cell >= "\uff01" && cell < "\uff20";
    result += wide ? static_cast<char>(static_cast<unsigned char>(cell[2]) - 0x60) : cell.front();
    cell.remove_prefix(wide ? 3 : 1);
  }
  return result;
}

std::optional<Numeral> scan(std::string_view cell, char mark) {
  Scanner scanner(cell);
  Numeral numeral;
  if (!scanner.at_digit()) {
    scan_prefix(scanner, numeral);
  }
  // An accounting format writes zero as a dash beside the currency sign.
  if (scanner.done() && numeral.plain == "-" && !numeral.oddly_negative && !numeral.unit.empty() &&
      numeral.unit != "%") {
    return Numeral{"0", numeral.unit};
  }
  if (!scan_magnitude(scanner, mark, numeral) ||
      ((numeral.oddly_negative || !scanner.done()) && !scan_suffix(scanner, numeral))) {
    return std::nullopt;
  }
  return numeral;
}

}  // namespace

double Numeral::approximate() const {
  double value = 0;
  std::from_chars(plain.data(), plain.data() + plain.size(), value);
  return value;
}

std::optional<Numeral> read_numeral(std::string_view cell, char decimal_mark) {
  return cell.find('\xef') == std::string_view::npos ? scan(cell, decimal_mark)
                                                     : scan(narrowed(cell), decimal_mark);
}

bool is_sign(std::string_view unit) { return std::ranges::count(unit_signs, unit) > 0; }

bool is_dash(std::string_view cell) { return is_one_of(cell, {"-", "--", "\u2013", "\u2014"}); }

bool is_missing(std::string_view cell) {
  const bool of_stata = cell.size() == 2 && cell[0] == '.' && cell[1] >= 'a' && cell[1] <= 'z';
  return of_stata || is_dash(cell) || cell == "NaT" ||
         is_one_of(cell, {"", "na", "n/a", "n.a.", "#n/a", "#null!", "<na>", "?", "nan", "-nan",
                          "null", "none", "missing", "\\n", ".", ".."});
}

std::optional<bool> read_boolean(std::string_view cell) {
  const bool yes = is_one_of(cell, {"true", "yes"});
  return yes || is_one_of(cell, {"false", "no"}) ? std::optional(yes) : std::nullopt;
}

bool is_infinite(std::string_view cell) {
  return is_one_of(cell, {"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞"});
}

bool starts_as_note(std::string_view cell) {
  const std::size_t colon = cell.find(':');
  return colon != std::string_view::npos &&
         is_one_of(cell.substr(0, colon), {"source", "sources", "note", "notes", "quelle"});
}

CellKind kind_of(std::string_view cell) {
  if (read_numeral(cell, '.') || read_numeral(cell, ',') || is_infinite(cell)) {
    return CellKind::number;
  }
  return is_missing(cell) ? CellKind::missing : CellKind::word;
}

std::size_t numbers_in(std::string_view cell, std::string_view separators) {
  std::size_t count = 0;
  while (!cell.empty()) {
    const std::string_view piece = cell.substr(0, cell.find_first_of(separators));
    count += is_number(trim(piece)) ? 1 : 0;
    cell.remove_prefix(std::min(piece.size() + 1, cell.size()));
  }
  return count;
}

}  // namespace mktfhe::tables
