// Totals and means that stand above or among the rows. Only the whole table shows them for what
// they are, so they are judged once it has been read.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tables/src/summary.hpp"

namespace mktfhe::tables {

class Subtotals {
 public:
  struct Found {
    std::uint64_t line;
    Summary summary;
    /// It is the first row, it sums up all the others, and none of those is labelled as it is.
    bool heads_table;
  };

  explicit Subtotals(std::span<const std::string> names) : names_(names) {}

  /// A row with a summary's label, and the sums of all rows without it and with it.
  void add(const Record& row, Sums before, Sums after);
  /// Any other row may still be a total, such as `World`: the last, or the one with the largest
  /// number. Each is kept until another takes its place.
  void add_unlabelled(const Record& row, bool largest);
  /// Of those two, one that is the exact sum of all other rows.
  const Record* find_unlabelled(const Sums& all) const;

  /// The first labelled one that the rows next to it, or all the others, bear out. `all` is of
  /// every row.
  std::optional<Found> find(const Sums& all) const;

 private:
  struct Candidate {
    Record row;
    Sums before;
    Sums after;
  };

  std::span<const std::string> names_;
  std::vector<Candidate> candidates_;
  Record largest_;
  Record last_;
};

}  // namespace mktfhe::tables
