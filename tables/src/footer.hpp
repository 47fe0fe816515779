// The lines after a table's last row: totals, other statistics and footnotes.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tables/src/layout.hpp"
#include "tables/src/summary.hpp"

namespace mktfhe::tables {

/// Holds lines that look like a footer. They are one if no row follows.
class Footer {
 public:
  /// The lines of a row below statistics, and of the first of those.
  struct Stray {
    std::uint64_t line;
    std::uint64_t statistics_line;
    /// The label that makes data of those statistics if it comes again.
    std::optional<Label> excuse;
  };

  Footer(const Layout& layout, const SummaryJudge& judge) : layout_(layout), judge_(judge) {}

  /// False for a record that does not continue the footer.
  bool take(const Record& record, bool after_empty_row);
  /// Gives the lines up, and starts anew.
  std::vector<Record> release();

  const std::vector<Record>& lines() const { return lines_; }
  /// The first line has a label that could be a name, and nothing has borne it out.
  bool doubtful() const { return standing_ == Standing::doubtful; }
  /// The first few so far, but for those whose statistics have turned out to be a category's
  /// levels.
  const std::vector<Stray>& strays() const { return strays_; }

 private:
  /// How far the first label is borne out, from least to most.
  enum class Standing {
    doubtful,
    likely,   ///< By the label below it.
    proven,   ///< By the numbers of any line.
    counted,  ///< As a true count, of too many rows for chance.
  };

  /// The lines have a true count, or several labels that bear each other out.
  bool has_statistics() const { return standing_ == Standing::counted || labels_.size() > 1; }
  void track_strays(const Record& record, bool taken);
  bool is_footnote(const Record& record, bool apart) const;
  bool take_first_label(const Record& record);
  bool take_next_label(const Record& record);

  const Layout& layout_;
  const SummaryJudge& judge_;
  std::vector<Record> lines_;
  /// All in one column.
  std::vector<Label> labels_;
  Standing standing_ = Standing::likely;
  std::vector<Stray> strays_;
};

}  // namespace mktfhe::tables
