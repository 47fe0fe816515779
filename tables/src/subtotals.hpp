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

  /// A row with a summary's label, and the sums of all rows without it and with it. The caller
  /// has judged whether it is the total of all rows above it.
  void add(const Record& row, Sums before, Sums after, bool totals_all_above);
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
    bool totals_all_above;
  };

  /// The most rows, of those next to a candidate or all others, that it is such a summary of.
  std::uint64_t rows_summed_up(std::size_t candidate, Summary summary, const Sums& all,
                               const Sums& unlabelled) const;
  std::optional<Found> find_total(const Sums& all, const Sums& unlabelled) const;
  std::optional<Found> find_mean(const Sums& all, const Sums& unlabelled) const;
  Found found(std::size_t candidate, Summary summary) const;

  std::span<const std::string> names_;
  std::vector<Candidate> candidates_;
  Record largest_;
  Record last_;
};

}  // namespace mktfhe::tables
