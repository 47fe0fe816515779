// Dates, as counts of days from 1970-01-01.
#pragma once

#include <optional>
#include <string_view>

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {

enum class DateOrder { unknown, day_first, month_first };

/// What is shaped like a date. `03/04/2024` has two readings, `2024-04-03` one, `31/31/2024` none.
struct WrittenDate {
  std::optional<int> day_first;
  std::optional<int> month_first;
  bool short_year = false;
  /// Past midnight, less any offset from UTC.
  double seconds = 0;

  /// The order that alone makes it a date, if one does.
  DateOrder shown_order() const;
  /// One that databases and spreadsheets write where there is none, such as 9999-12-31.
  bool is_placeholder() const;
  /// To a millionth. Throws the cause, to follow the cell in a message, if it is in doubt.
  Decimal days(DateOrder order) const;
};

/// Reads `2024-03-05`, `5/3/2024`, `5.3.2024`, `5 Mar 2024` and `March 5, 2024`, with any time.
std::optional<WrittenDate> read_date(std::string_view cell);

}  // namespace mktfhe::tables
