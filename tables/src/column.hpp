// How a column writes its numbers, and reading its cells that way.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {

struct ColumnFormat {
  /// It has numbers, and no more words than those.
  bool numeric = false;
  /// Empty if nothing shows whether `1,234` is a thousand or a fraction.
  std::optional<char> decimal_mark;
  /// The first percent or currency sign.
  std::string_view unit;
  /// For the user: what was assumed.
  std::vector<std::string> assumptions;

  /// Empty for a missing value. Throws the cause, without a place, for a cell that is wrong.
  std::optional<Decimal> read(std::string_view cell) const;
};

enum class Statistic { sum, mean, minimum, maximum };

/// What a pass over a column's cells has shown.
class ColumnTally {
 public:
  void add(std::string_view cell);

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

  /// The cell is that statistic of the numbers so far, a sum or mean to this relative tolerance.
  bool matches(std::string_view cell, Statistic statistic, double tolerance) const;

 private:
  /// The column as it reads with one decimal mark.
  struct Evidence {
    char mark;
    /// The cells that the other mark cannot read.
    std::uint64_t needed = 0;
    double sum = 0;
    double minimum = std::numeric_limits<double>::infinity();
    double maximum = -std::numeric_limits<double>::infinity();
    /// The cells that are thousands with this mark and fractions with the other, and the first.
    std::uint64_t grouped = 0;
    std::string grouped_example;
  };

  const Evidence& with(char mark) const { return mark == '.' ? point_ : comma_; }

  std::uint64_t numbers_ = 0;
  std::uint64_t words_ = 0;
  bool has_whole_numbers_ = false;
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
