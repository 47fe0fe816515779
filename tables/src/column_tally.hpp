// Finding a column's format from a pass over its cells.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/column_format.hpp"
#include "tables/src/missing.hpp"

namespace mktfhe::tables {

/// The sum of a column's cells that are numbers with one decimal mark.
struct Sum {
  double total = 0;
  std::uint64_t count = 0;
  std::uint64_t nonzero = 0;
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
  /// That mark, or else the one that the numeric columns agree on; `shown` has all of theirs. Empty
  /// where that is in doubt and something speaks against it.
  std::optional<char> likely_mark(const std::set<char>& shown, char delimiter) const;
  /// With no mark, `1.234` is a fraction, unless that or semicolons hint at a decimal comma.
  ColumnFormat format(std::optional<char> mark, bool forced, char delimiter) const;

  SumsByMark sums() const { return {point_.sum, comma_.sum}; }
  /// The cell is the least, or the greatest, of the numbers so far.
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
  /// Most cells that depend on the mark, such as `1,200`, are fractions only on the word of fewer
  /// cells or of other columns, although this delimiter goes with the other mark.
  bool doubts(char mark, char delimiter) const;
  /// Beside 950, or with a dollar or pound sign, `1,200` looks like thousands.
  bool suggests_thousands() const;
  /// Its points all stand before three digits, and make a dwarf of `1.200` beside 950.
  bool points_look_like_thousands() const;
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
  bool has_plus_ = false;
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

/// Each column's format, with the given decimal mark or else its likely one.
std::vector<ColumnFormat> column_formats(std::span<const ColumnTally> tallies, char delimiter,
                                         std::optional<char> given_mark);

}  // namespace mktfhe::tables
