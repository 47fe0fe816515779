// The lines after a table's last row: totals, other statistics and footnotes.
#pragma once

#include <vector>

#include "tables/src/layout.hpp"
#include "tables/src/summary.hpp"

namespace mktfhe::tables {

/// Holds lines that look like a footer. They are one if no row follows.
class Footer {
 public:
  Footer(const Layout& layout, const SummaryJudge& judge) : layout_(layout), judge_(judge) {}

  /// False for a record that does not continue the footer.
  bool take(const Record& record, bool after_empty_row);
  /// Gives the lines up, and starts anew.
  std::vector<Record> release();

  const std::vector<Record>& lines() const { return lines_; }
  /// The first line has a label that could be a name, and nothing has borne it out.
  bool doubtful() const { return doubtful_; }
  /// Several statistics have borne each other out, so they are no data wherever they stand.
  bool has_statistics() const { return labels_.size() > 1; }

 private:
  bool is_footnote(const Record& record, bool apart) const;
  bool take_first_label(const Record& record);
  bool take_next_label(const Record& record);

  const Layout& layout_;
  const SummaryJudge& judge_;
  std::vector<Record> lines_;
  /// All in one column.
  std::vector<Label> labels_;
  bool doubtful_ = false;
};

}  // namespace mktfhe::tables
