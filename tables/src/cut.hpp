// A space may part two cells or two words of one, and an empty cell is only more blanks. So a
// blank-separated table is cut in one way throughout: at every blank, at wide gaps, or by position.
#pragma once

#include <string>

#include "tables/src/sample.hpp"

namespace mktfhe::tables {

class Cuts {
 public:
  Cuts(const Sampler& sampler, const std::string& encoding);

  /// The better of the two cuts that count a row's cells.
  const Sample& by_count() const;
  /// By position if the lines keep to columns that counting misses, and else by count.
  Sample best() const;

 private:
  const Sampler& sampler_;
  Sample narrow_;  ///< Cut at every blank.
  Sample wide_;    ///< Cut at a tab, or at two spaces or more.
};

/// In a sample cut at each tab, runs of tabs only line the cells up: every row has a cell for each
/// name, but not all after the same number of tabs.
bool is_padded_with_tabs(const Sample& sample);

}  // namespace mktfhe::tables
