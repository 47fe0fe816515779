#include "tables/src/column_format.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

/// Numbers stay below 10^this, so that their squares fit a double.
constexpr int max_order = 150;
/// With no exponent, a numeral this short is far below that.
constexpr std::size_t short_numeral = 40;

std::string_view mark_name(char mark) { return mark == '.' ? "point" : "comma"; }

[[noreturn]] void refuse(std::string_view cell, std::string_view cause) {
  throw DataError(fmt::format("{} {}", quote(cell), cause));
}

[[noreturn]] void refuse_unreadable(std::string_view cell, char mark) {
  if (read_numeral(cell, other_mark(mark))) {
    refuse(cell, fmt::format("is not a number with the decimal {} that this column is read with; "
                             "`decimal` overrides that",
                             mark_name(mark)));
  }
  refuse(cell, is_infinite(cell) ? "is not a finite number" : "is not a number");
}

void refuse_if_ambiguous(std::string_view cell, const Numeral& with_point) {
  const auto with_comma = read_numeral(cell, ',');
  if (with_comma && with_comma->plain != with_point.plain) {
    refuse(cell, fmt::format("is ambiguous: use `decimal` point if it is {}, or `decimal` comma "
                             "if it is {}",
                             with_point.plain, with_comma->plain));
  }
}

Decimal exact_value(std::string_view cell, const Numeral& numeral) {
  auto value = Decimal::parse(numeral.plain);
  if (!value) {
    refuse(cell, "has too many digits, or too large an exponent");
  }
  const bool surely_small = numeral.plain.size() <= short_numeral &&
                            value->decimals() > static_cast<int>(short_numeral) - max_order;
  if (!surely_small && value->order() >= max_order) {
    refuse(cell, fmt::format("is too large: the limit is 1e{}", max_order));
  }
  return *std::move(value);
}

Decimal boolean_value(std::string_view cell) {
  const auto value = read_boolean(cell);
  if (!value && cell != "0" && cell != "1") {
    refuse(cell, "is neither true nor false, as other cells of the column are");
  }
  return Decimal(value.value_or(cell == "1") ? 1 : 0);
}

Decimal date_value(std::string_view cell, DateOrder order) {
  const auto date = read_date(cell);
  if (!date) {
    refuse(cell, "is not a date, as other cells of the column are");
  }
  try {
    return date->days(order);
  } catch (const DataError& cause) {
    refuse(cell, cause.what());
  }
}

}  // namespace

bool ColumnFormat::could_hold(double code) const {
  const double reach = code > 0 ? (greatest - least) / 4 : 0;
  // A code that has a decimal comma is still among the numbers, at one of their ends.
  return code != least && code != greatest && code >= least - reach && code <= greatest + reach;
}

std::optional<Decimal> ColumnFormat::read(std::string_view cell) const {
  if (!objection.empty()) {
    throw DataError(objection);
  }
  if ((kind == ColumnKind::boolean || kind == ColumnKind::date) && !is_missing(cell)) {
    return kind == ColumnKind::boolean ? boolean_value(cell) : date_value(cell, date_order);
  }
  const char mark = decimal_mark.value_or('.');
  const auto numeral = read_numeral(cell, mark);
  if (!numeral) {
    if (is_missing(cell)) {
      return std::nullopt;
    }
    refuse_unreadable(cell, mark);
  }
  if (!decimal_mark) {
    refuse_if_ambiguous(cell, *numeral);
  }
  Decimal value = exact_value(cell, *numeral);
  // Ledgers put a currency sign on some rows only, but among percentages 0.5 could be 50%.
  if (numeral->unit != unit && (!numeral->unit.empty() || (unit == "%" && !value.is_zero()))) {
    refuse(cell, fmt::format("is not in {}, as other cells of the column are", unit));
  }
  return value;
}

std::optional<std::string> ColumnFormat::read_text(std::string_view cell) const {
  if (!objection.empty()) {
    throw DataError(objection);
  }
  if (levels) {
    return cell.empty() ? std::nullopt : std::optional(composed(clean_name(cell)));
  }
  const bool is_level = is_one_of(cell, {"none"}) || (has_plus && is_dash(cell));
  if (is_missing(cell) && !is_level) {
    return std::nullopt;
  }
  const auto numeral =
      kind == ColumnKind::number ? read_numeral(cell, decimal_mark.value_or('.')) : std::nullopt;
  // Among levels, `2-` is a grade.
  return numeral && !numeral->oddly_negative ? read(cell).value_or(Decimal()).to_string()
                                             : composed(clean_name(cell));
}

}  // namespace mktfhe::tables
