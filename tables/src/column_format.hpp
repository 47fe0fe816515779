// How a column writes its values, and reading its cells that way.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/table.hpp>

#include "tables/src/date.hpp"

namespace mktfhe::tables {

struct ColumnFormat {
  ColumnKind kind = ColumnKind::empty;
  DateOrder date_order = DateOrder::unknown;
  /// Empty if nothing shows whether `1,234` is a thousand or a fraction.
  std::optional<char> decimal_mark;
  /// The first percent or currency sign.
  std::string_view unit;
  /// For the user: what was assumed.
  std::vector<std::string> assumptions;
  /// Values such as -999 that look like codes for a missing one, and how often each occurs.
  std::map<double, std::uint64_t> likely_codes;
  /// Of its numbers.
  double least = 0;
  double greatest = 0;
  /// As `Table::has_plus`.
  bool has_plus = false;
  /// It goes 0, 1, 2 or 1, 2, 3 and so on.
  bool counts_rows = false;
  /// Why none of its cells can be trusted, if that is so.
  std::string objection;
  /// As `Column::levels`.
  std::optional<std::vector<std::string>> levels;

  /// A code for a missing value lies among its numbers, or is positive and not far from them.
  bool could_hold(double code) const;
  /// Empty for a missing value. Throws the cause, without a place, for a cell that is wrong.
  std::optional<Decimal> read(std::string_view cell) const;
  /// The same for a category's level.
  std::optional<std::string> read_text(std::string_view cell) const;
};

}  // namespace mktfhe::tables
