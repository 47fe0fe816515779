#include "tables/src/date.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>

#include <mktfhe/error.hpp>

#include "tables/lent/text.hpp"

namespace mktfhe::tables {
namespace {

constexpr auto month_names =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                     "august", "september", "october", "november", "december"});

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// A number, or a month's name.
struct Part {
  unsigned value = 0;
  /// Zero for a name.
  std::size_t digits = 0;
};

std::optional<Part> take_part(std::string_view& text) {
  const bool number = !text.empty() && is_digit(text.front());
  const std::string_view word(text.begin(),
                              std::ranges::find_if_not(text, number ? is_digit : is_letter));
  text.remove_prefix(word.size());
  Part part;
  if (number) {
    part.digits = word.size();
    std::from_chars(word.data(), word.data() + word.size(), part.value);
    if (is_one_of(text.substr(0, 2), {"st", "nd", "rd", "th"})) {
      text.remove_prefix(2);
    }
    return part.digits <= 2 || part.digits == 4 ? std::optional(part) : std::nullopt;
  }
  for (const std::string_view name : month_names) {
    ++part.value;
    if (word.size() >= 3 && is_one_of(word, {name.substr(0, word.size())})) {
      return part;
    }
  }
  return std::nullopt;
}

std::string_view take_separator(std::string_view& text) {
  const std::string_view separator = text.substr(0, text.find_first_not_of("-/., "));
  text.remove_prefix(separator.size());
  return separator;
}

std::optional<int> days_of(const Part& year, const Part& month, const Part& day) {
  const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(year.value)),
                                         std::chrono::month(month.value),
                                         std::chrono::day(day.value));
  if (month.digits > 2 || day.digits == 0 || day.digits > 2 || !date.ok()) {
    return std::nullopt;
  }
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

/// `00:00`, `T00:00:00.000Z` or `12:00:00 AM`. An offset from UTC leaves the day as it is written.
bool is_midnight(std::string_view time) {
  time = trim(time.substr(1, time.find_first_of("+-Z") - 1));
  if (time.starts_with("12:") && is_one_of(time.substr(time.size() - 2), {"am"})) {
    time = time.substr(2, time.size() - 4);
  }
  return time.find_first_not_of("0:. ") == std::string_view::npos;
}

}  // namespace

DateOrder WrittenDate::shown_order() const {
  if (day_first.has_value() == month_first.has_value()) {
    return DateOrder::unknown;
  }
  return day_first ? DateOrder::day_first : DateOrder::month_first;
}

int WrittenDate::days(DateOrder order) const {
  if (short_year) {
    throw DataError("does not show its century; write dates as 2024-03-25");
  }
  if (timed) {
    throw DataError("has a time of day, but dates count whole days; remove it");
  }
  if (day_first && month_first && day_first != month_first && order == DateOrder::unknown) {
    throw DataError(
        "is ambiguous: its column does not show whether the day or the month comes first; write "
        "dates as 2024-03-25");
  }
  const auto days =
      !day_first || (month_first && order == DateOrder::month_first) ? month_first : day_first;
  if (!days) {
    throw DataError("is not a date of the calendar");
  }
  return *days;
}

std::optional<WrittenDate> read_date(std::string_view cell) {
  const auto first = take_part(cell);
  const std::string_view separator = take_separator(cell);
  const auto second = first ? take_part(cell) : std::nullopt;
  const std::string_view next_separator = take_separator(cell);
  const auto third = second ? take_part(cell) : std::nullopt;
  if (!first || !second || !third || third->digits == 0 ||
      (first->digits != 4 && third->digits == 1)) {
    return std::nullopt;
  }
  const bool named = first->digits == 0 || second->digits == 0;
  const bool has_time = (cell.starts_with(' ') || cell.starts_with('T')) && cell.find(':') <= 3;
  if ((!named && (separator != next_separator || separator.empty() || separator == " " ||
                  separator[0] == ',')) ||
      (!cell.empty() && !has_time)) {
    return std::nullopt;
  }
  WrittenDate date{.short_year = first->digits != 4 && third->digits != 4,
                   .timed = has_time && !is_midnight(cell)};
  if (first->digits == 4) {
    date.day_first = date.month_first = days_of(*first, *second, *third);
  } else if (named) {
    date.day_first = date.month_first =
        first->digits == 0 ? days_of(*third, *first, *second) : days_of(*third, *second, *first);
  } else {
    date.day_first = days_of(*third, *second, *first);
    date.month_first = days_of(*third, *first, *second);
  }
  return date;
}

}  // namespace mktfhe::tables
