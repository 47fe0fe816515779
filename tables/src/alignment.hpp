// Where cells are counted, a row with an empty one is a cell short. A space in another, as in
// `Plot 9`, makes up the count; only the way that the other rows are set then gives the row away.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// How a blank-separated table is set: where its columns stand, and what parts them.
class Alignment {
 public:
  struct Doubt {
    /// Where the second stands, of two cells that may be one.
    std::size_t column;
    std::string joined;
  };

  /// For a table that has delimiters. It doubts no row.
  Alignment() = default;
  /// From the header and the first rows; those of another width are ignored.
  Alignment(std::span<const Record> lines, std::size_t width);

  std::optional<Doubt> doubt(const Record& row) const;

 private:
  /// The first cell that does not touch its column, or the count of cells.
  std::size_t first_misplaced(std::span<const Stretch> places) const;
  /// Some column has no cell in or next to it.
  bool has_hole(const Record& row, std::span<const Stretch> places) const;
  /// No further right than an overlong cell before it would push it.
  bool is_pushed(std::span<const Stretch> places, std::size_t cell) const;
  std::optional<Doubt> doubt_places(const Record& row, std::span<const Stretch> places) const;
  std::optional<Doubt> doubt_gaps(const Record& row) const;

  /// For each column, from the median start of its cells to their median end.
  std::vector<Stretch> columns_;
  /// Where the longest cell of each ends, in the lines that keep to them.
  std::vector<std::size_t> ends_;
  bool lines_up_ = false;
  /// The gap that most lines have between all their cells, if there is one. Tabs count as one.
  std::size_t separator_ = 0;
};

}  // namespace mktfhe::tables
