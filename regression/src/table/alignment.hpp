// Aligned columns cannot show an empty cell, so a row that has one is a cell short. A space in
// another cell, as in `Plot 9`, makes up the count; only the cells' places then give the row away.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "regression/src/table/records.hpp"

namespace mktfhe::regression {

class AlignmentCheck {
 public:
  /// Two cells with one space between them, of which one lies wholly outside its column.
  struct Stray {
    std::uint64_t line;
    std::size_t column;
    std::string joined;
  };

  void add(const Record& row);
  /// Of the rows so far.
  std::optional<Stray> find_stray() const;

 private:
  static constexpr std::size_t far_right = std::numeric_limits<std::size_t>::max();

  /// Between one column and the next.
  struct Boundary {
    /// The rows that have several blanks there, and how close to it their cells come.
    std::uint64_t wide_rows = 0;
    std::size_t left_cells_end = 0;
    std::size_t right_cells_start = far_right;
    /// The rows that have one space there, and those of them that reach least and start last.
    std::uint64_t tight_rows = 0;
    std::size_t earliest_end = far_right;
    std::size_t latest_start = 0;
    std::optional<Stray> leftmost;
    std::optional<Stray> rightmost;
  };

  std::vector<Boundary> boundaries_;
};

}  // namespace mktfhe::regression
