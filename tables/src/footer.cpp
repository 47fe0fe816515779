#include "tables/src/footer.hpp"

#include <algorithm>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

constexpr std::size_t max_lines = 50;
constexpr std::size_t max_strays = 50;

}  // namespace

bool Footer::take(const Record& record, bool after_empty_row) {
  const bool taken = judge_.rows() > 0 && lines_.size() < max_lines &&
                     (is_footnote(record, after_empty_row || !lines_.empty()) ||
                      (labels_.empty() ? take_first_label(record) : take_next_label(record)));
  track_strays(record, taken);
  if (taken) {
    lines_.push_back(record);
  }
  return taken;
}

void Footer::track_strays(const Record& record, bool taken) {
  std::erase_if(strays_, [&](const Stray& stray) {
    return stray.excuse && stray.excuse->column < record.cells.size() &&
           record.cells[stray.excuse->column] == stray.excuse->text;
  });
  if (!taken && has_statistics() && strays_.size() < max_strays) {
    strays_.push_back(
        {record.line, lines_.front().line,
         standing_ >= Standing::proven ? std::nullopt : std::optional(labels_.front())});
  }
}

std::vector<Record> Footer::release() {
  labels_.clear();
  standing_ = Standing::likely;
  return std::exchange(lines_, {});
}

/// A source or a note; a sentence alone in its row; or, set apart from the rows, a lone word, a
/// line of another width that starts with one, or a count of the rows.
bool Footer::is_footnote(const Record& record, bool apart) const {
  const std::string& first = record.cells[0];
  if (record.filled_width() == 1) {
    // Where a space does not end a cell, a row with single spaces is one cell too.
    const bool may_be_row = layout_.dialect.keeps_spaces() && !starts_as_note(first) &&
                            numbers_in(first, " ") >= (layout_.names.size() > 2 ? 2U : 1U);
    const bool sentence = first.find_first_of(" :") != std::string::npos && !may_be_row;
    return layout_.names.size() > 1 && (apart || sentence) && is_word(first);
  }
  const auto counts_rows = [&] { return is_one_of(record.cells[1], {"row", "rows"}); };
  return starts_as_note(first) ||
         (apart && (layout_.fits(record) ? counts_rows() && record.cells.back() == "selected."
                                         : counts_rows() || is_word(first)));
}

bool Footer::take_first_label(const Record& record) {
  if (std::optional<Label> count = judge_.true_count(record)) {
    const bool sure = !lines_.empty() || judge_.rows() >= min_rows_against_chance;
    standing_ = sure ? Standing::counted : Standing::doubtful;
    labels_.push_back(*std::move(count));
    return true;
  }
  std::optional<Label> label = judge_.new_label(record);
  if (!label) {  // a firm called Total does not make data of the last row
    return std::ranges::any_of(record.cells, is_summary_label) && judge_.is_exact_total(record);
  }
  const bool sure = !lines_.empty() || judge_.judge(record) != Summary::none;
  if (!sure && (judge_.rows() < 2 || !is_bare_label(label->text))) {
    return false;
  }
  standing_ = sure ? Standing::proven : Standing::doubtful;
  labels_.push_back(*std::move(label));
  return true;
}

/// A doubtful line is borne out by a statistic below it that leaves it out. `Mean` and then `SD`
/// are no two names, whatever their numbers.
bool Footer::take_next_label(const Record& record) {
  const std::size_t column = labels_.front().column;
  Label label{column, column < record.cells.size() ? record.cells[column] : ""};
  const bool borne_out = judge_.true_count(record) || judge_.is_extreme(record, label) ||
                         (is_summary_label(label.text) && judge_.judge(record) != Summary::none);
  const bool fits = doubtful() ? is_mean_label(labels_.front().text) && is_spread_label(label.text)
                               : is_summary_label(label.text) || is_further_label(label.text);
  if ((!borne_out && !fits) || std::ranges::count(labels_, label) > 0) {
    return false;
  }
  standing_ = std::max(standing_, borne_out ? Standing::proven : Standing::likely);
  labels_.push_back(std::move(label));
  return true;
}

}  // namespace mktfhe::tables
