// How a column writes its numbers, and reading its cells that way.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/table.hpp>

#include "tables/src/date.hpp"
#include "tables/src/missing.hpp"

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
  /// It goes 0, 1, 2 or 1, 2, 3 and so on.
  bool counts_rows = false;
  /// Why none of its cells can be trusted, if that is so.
  std::string objection;
  /// As `Column::levels`.
  std::optional<std::vector<std::string>> levels;

  /// Empty for a missing value. Throws the cause, without a place, for a cell that is wrong.
  std::optional<Decimal> read(std::string_view cell) const;
  /// The same for a category's level.
  std::optional<std::string> read_text(std::string_view cell) const;
};

/// Of those of a column's cells that are numbers with one decimal mark.
struct Sum {
  double total = 0;
  std::uint64_t count = 0;
};

/// With the point, and with the comma.
using SumsByMark = std::array<Sum, 2>;

enum class Extreme { minimum, maximum };

/// What a pass over a column's cells has shown.
class ColumnTally {
 public:
  void add(std::string_view cell);

  /// It has numbers, and no more words than those.
  bool numeric() const { return numbers_ > 0 && numbers_ >= words_; }
  /// The decimal mark that most of its cells need, if any needs one.
  std::optional<char> evident_mark() const;
  /// Most cells that depend on the mark, such as `1,200`, are fractions only on the word of fewer
  /// cells or of other columns, although this delimiter goes with the other mark.
  bool doubts(char mark, char delimiter) const;
  /// Beside 950, or with a dollar or pound sign, `1,200` looks like thousands.
  bool suggests_thousands() const;
  /// Its points all stand before three digits, and make a dwarf of `1.200` beside 950.
  bool points_look_like_thousands() const;
  /// With no mark, `1.234` is a fraction, unless that or semicolons hint at a decimal comma.
  ColumnFormat format(std::optional<char> mark, bool forced, char delimiter) const;

  SumsByMark sums() const { return {point_.sum, comma_.sum}; }
  /// Of the numbers so far.
  bool is_extreme(std::string_view cell, Extreme extreme) const;
  /// The last cell was a number, and no earlier one is as large.
  bool at_peak() const { return at_peak_; }
  bool has_words() const { return words_ > 0; }

 private:
  /// The column as it reads with one decimal mark.
  struct Evidence {
    char mark;
    /// The cells that the other mark cannot read.
    std::uint64_t needed = 0;
    Sum sum;
    double minimum = std::numeric_limits<double>::infinity();
    double maximum = -std::numeric_limits<double>::infinity();
    /// The cells that are thousands with this mark and fractions with the other, and the first.
    std::uint64_t grouped = 0;
    std::string grouped_example;
    CodeFinder codes;
  };

  void add_word(std::string_view cell);
  ColumnKind kind() const;
  const Evidence& with(char mark) const { return mark == '.' ? point_ : comma_; }

  std::uint64_t numbers_ = 0;
  std::uint64_t words_ = 0;
  /// Among the words.
  std::uint64_t booleans_ = 0;
  std::uint64_t dates_ = 0;
  /// The orders that some date needs.
  bool day_first_ = false;
  bool month_first_ = false;
  /// Some date has a time other than midnight.
  bool timed_ = false;
  std::string placeholder_example_;
  bool has_whole_numbers_ = false;
  bool at_peak_ = false;
  /// Each number so far is one more than the one before.
  bool consecutive_ = true;
  /// The sizes of the largest whole number of three digits, and of the largest like `1.234`.
  double largest_in_hundreds_ = 0;
  double largest_with_point_ = 0;
  Evidence point_{'.'};
  Evidence comma_{','};
  std::string_view unit_;
  std::string negative_example_;
};

/// Each column's format. Its decimal mark is the given one, or what its own cells show, or what
/// the other columns agree on; but none where that is in doubt and something speaks against it.
std::vector<ColumnFormat> column_formats(std::span<const ColumnTally> tallies, char delimiter,
                                         std::optional<char> given_mark);

}  // namespace mktfhe::tables
