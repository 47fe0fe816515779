#include "tables/src/date.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <span>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::tables {
namespace {

constexpr auto month_names =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                     "august", "september", "october", "november", "december"});

constexpr auto weekday_names = std::to_array<std::string_view>(
    {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// Counts from one, and is zero for a word that is neither a name nor three or more of its letters.
unsigned place_among(std::span<const std::string_view> names, std::string_view word) {
  const auto found = std::ranges::find_if(names, [&](std::string_view name) {
    return word.size() >= 3 && is_one_of(word, {name.substr(0, word.size())});
  });
  return found == names.end() ? 0 : static_cast<unsigned>(found - names.begin()) + 1;
}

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
  part.value = place_among(month_names, word);
  return part.value > 0 ? std::optional(part) : std::nullopt;
}

std::string_view take_separator(std::string_view& text) {
  const std::string_view separator = text.substr(0, text.find_first_not_of("-/., "));
  text.remove_prefix(separator.size());
  return separator;
}

void skip_weekday(std::string_view& text) {
  const std::string_view word(text.begin(), std::ranges::find_if_not(text, is_letter));
  if (place_among(weekday_names, word) > 0) {
    text.remove_prefix(word.size());
    take_separator(text);
  }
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

bool take(std::string_view& text, std::string_view word) {
  const bool found = is_one_of(text.substr(0, word.size()), {word});
  text.remove_prefix(found ? word.size() : 0);
  return found;
}

/// One or two digits, below a limit.
std::optional<int> take_below(std::string_view& text, int limit) {
  const std::string_view digits =
      text.substr(0, text.substr(0, 2).find_first_not_of("0123456789")).substr(0, 2);
  text.remove_prefix(digits.size());
  int value = limit;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value < limit ? std::optional(value) : std::nullopt;
}

/// The minutes of `Z`, `UTC`, `+01`, `-0530` or `+05:30`, or of nothing.
std::optional<int> read_offset(std::string_view text) {
  if (is_one_of(text, {"", "z", "utc", "gmt"})) {
    return 0;
  }
  const int sign = take(text, "-") ? -1 : take(text, "+") ? 1 : 0;
  const auto hours = take_below(text, 15);
  take(text, ":");
  const auto minutes = text.empty() ? 0 : take_below(text, 60);
  if (sign == 0 || !hours || !minutes || !text.empty()) {
    return std::nullopt;
  }
  return sign * (60 * *hours + *minutes);
}

/// The seconds of ` 14:30`, ` 2:30:05 PM`, `T14:30:05.25+01:00` or SAS's `:14:30:05`, or of
/// nothing.
std::optional<double> read_time(std::string_view text) {
  if (text.empty()) {
    return 0;
  }
  if (!take(text, "T") && !take(text, ":") &&
      take_separator(text).find(' ') == std::string_view::npos) {
    return std::nullopt;
  }
  const auto hours = take_below(text, 24);
  const auto minutes = take(text, ":") ? take_below(text, 60) : std::nullopt;
  const auto seconds = take(text, ":") ? take_below(text, 61) : 0;
  double fraction = 0;
  if (text.starts_with('.')) {
    const char* end =
        std::from_chars(text.data(), text.data() + text.size(), fraction, std::chars_format::fixed)
            .ptr;
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  }
  text = trim(text);
  const bool afternoon = take(text, "pm");
  const bool half_days = afternoon || take(text, "am");
  const auto offset = read_offset(trim(text));
  if (!hours || !minutes || !seconds || !offset || (half_days && *hours > 12)) {
    return std::nullopt;
  }
  const int hour = half_days ? *hours % 12 + (afternoon ? 12 : 0) : *hours;
  return 60 * (60 * hour + *minutes - *offset) + *seconds + fraction;
}

}  // namespace

DateOrder WrittenDate::shown_order() const {
  if (day_first.has_value() == month_first.has_value()) {
    return DateOrder::unknown;
  }
  return day_first ? DateOrder::day_first : DateOrder::month_first;
}

bool WrittenDate::is_placeholder() const {
  using namespace std::chrono_literals;
  constexpr std::array placeholders{1y / 1 / 1,      1753y / 1 / 1, 1899y / 12 / 30,
                                    1899y / 12 / 31, 1900y / 1 / 1, 2099y / 12 / 31,
                                    2999y / 12 / 31};
  const std::chrono::year_month_day date(
      std::chrono::sys_days(std::chrono::days(day_first.value_or(month_first.value_or(0)))));
  return !short_year && (date.year() == 9999y || std::ranges::count(placeholders, date) > 0);
}

Decimal WrittenDate::days(DateOrder order) const {
  if (short_year) {
    throw DataError("does not show its century; write dates as 2024-03-25");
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
  constexpr double seconds_in_day = 86'400;
  return Decimal(std::llround((*days + seconds / seconds_in_day) * 1e6), -6);
}

std::optional<WrittenDate> read_date(std::string_view cell) {
  skip_weekday(cell);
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
  const auto seconds = read_time(cell);
  if ((!named && (separator != next_separator || separator.empty() || separator == " " ||
                  separator[0] == ',')) ||
      !seconds) {
    return std::nullopt;
  }
  WrittenDate date{.short_year = first->digits != 4 && third->digits != 4, .seconds = *seconds};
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
