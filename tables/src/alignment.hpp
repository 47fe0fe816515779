// Aligned columns cannot show an empty cell, so a row that has one is a cell short. A space in
// another cell, as in `Plot 9`, makes up the count; only the cells' places then give the row away.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

class AlignmentCheck {
 public:
  /// Two cells with one space between them, of which one lies a blank or more outside its column.
  struct Stray {
    std::uint64_t line;
    std::size_t column;
    std::string joined;
  };

  explicit AlignmentCheck(std::size_t tab_stop) : tab_stop_(tab_stop) {}

  void add(const Record& row);
  /// Of the rows so far.
  std::optional<Stray> find_stray() const;

 private:
  /// Counts where a column's cells start, or where they end.
  class Edge {
   public:
    void add(std::size_t position);
    /// The position that all but one of them have, or three in four, if there is one.
    std::optional<std::size_t> usual() const;

   private:
    std::uint64_t cells_ = 0;
    std::map<std::size_t, std::uint64_t> counts_;
  };

  struct Suspect {
    std::size_t position;
    Stray stray;
    /// The two cells, and the column of the first.
    std::size_t column;
    Span left;
    Span right;
  };

  struct Column {
    Edge first;
    Edge last;
    /// Of the cells that could be the end of the one before, that which ends first; and of those
    /// that could be the start of the next, that which starts last.
    std::optional<Suspect> leftmost;
    std::optional<Suspect> rightmost;

    /// How far right of the usual edge a cell stands.
    std::optional<std::ptrdiff_t> shift_of(const Span& cell) const;
  };

  /// A number and its label, both moved by an earlier cell of another width.
  bool is_shifted(const Suspect& suspect) const;

  std::size_t tab_stop_;
  std::vector<Column> columns_;
  bool padded_ = false;
};

}  // namespace mktfhe::tables
