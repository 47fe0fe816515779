#include "regression/src/table/summary.hpp"

#include <algorithm>

#include "regression/src/table/cell.hpp"
#include "regression/src/table/header.hpp"
#include "regression/src/table/text.hpp"

namespace mktfhe::regression {
namespace {

constexpr double half = 0.5;
/// A labelled total is often of unrounded values.
constexpr double labelled_tolerance = 0.01;
constexpr double unlabelled_tolerance = 1e-9;
/// In fewer rows, one is too often the sum of the others by chance.
constexpr std::uint64_t min_rows_against_chance = 4;
/// Keeps memory flat where every row has a label of its own, such as "All Saints 12".
constexpr std::size_t max_categories = 64;

bool starts_with_one_of(std::string_view cell, std::initializer_list<std::string_view> words) {
  return is_one_of(cell, words) || is_one_of(cell.substr(0, cell.find_first_of(" :")), words);
}

bool is_total_label(std::string_view cell) {
  return starts_with_one_of(
      cell, {"total", "totals", "subtotal", "grand total", "sum", "all", "overall", "summe",
             "gesamt", "totale", "totaal", "somme", "suma", "合計", "合计"});
}

bool is_mean_label(std::string_view cell) {
  return starts_with_one_of(cell, {"mean", "average", "avg", "overall", "mittelwert", "moyenne"});
}

bool is_summary_label(std::string_view cell) {
  const bool starts_like_number = cell.empty() || (cell.front() >= '-' && cell.front() <= '9');
  return !starts_like_number &&
         (is_total_label(cell) || is_mean_label(cell) ||
          starts_with_one_of(
              cell, {"median", "min", "minimum", "max", "maximum", "sd", "std", "std.", "stdev",
                     "stddev", "standard deviation", "standard error", "variance", "count"}));
}

}  // namespace

std::string_view summary_label(const Record& record) {
  const auto found = std::ranges::find_if(record.cells, is_summary_label);
  return found == record.cells.end() ? std::string_view() : *found;
}

bool is_bare_label(std::string_view label) {
  return label.find(' ') == std::string_view::npos ||
         is_one_of(label,
                   {"grand total", "standard deviation", "standard error", "std dev", "std. dev."});
}

void SummaryJudge::add_row(const Record& record) {
  ++rows_;
  if (const std::string_view label = new_label(record);
      !label.empty() && categories_.size() < max_categories) {
    categories_.emplace(label);
  }
}

std::string_view SummaryJudge::new_label(const Record& record) const {
  const std::string_view label = summary_label(record);
  return categories_.contains(label) ? std::string_view() : label;
}

Summary SummaryJudge::judge(const Record& record) const {
  const std::string_view label = new_label(record);
  const double sums = share_of(record, {Statistic::sum}, labelled_tolerance);
  const double means = share_of(record, {Statistic::mean}, labelled_tolerance);
  const double either = share_of(record, {Statistic::sum, Statistic::mean}, labelled_tolerance);
  // A row of totals often averages some columns, but an ordinary row may be near the means of all.
  const bool totals = sums > half || (sums == half && rows_ >= min_rows_against_chance) ||
                      (either > half && means <= half);
  if (is_total_label(label) && totals) {
    return Summary::total;
  }
  return is_mean_label(label) && means > half ? Summary::mean : Summary::none;
}

bool SummaryJudge::is_unlabelled_total(const Record& record) const {
  // Every row passes here, so one cell is tried before all are.
  const std::size_t last = record.filled_width() - 1;
  return rows_ >= min_rows_against_chance &&
         tallies_[last].matches(record.cells[last], Statistic::sum, unlabelled_tolerance) &&
         share_of(record, {Statistic::sum}, unlabelled_tolerance) > half;
}

double SummaryJudge::share_of(const Record& record, std::initializer_list<Statistic> statistics,
                              double tolerance) const {
  std::size_t numbers = 0;
  std::size_t matching = 0;
  for (std::size_t i = 0; i < std::min(record.cells.size(), tallies_.size()); ++i) {
    const auto matches = [&](Statistic statistic) {
      return tallies_[i].matches(record.cells[i], statistic, tolerance);
    };
    if (kind_of(record.cells[i]) == CellKind::number && !names_row_numbers(names_[i])) {
      ++numbers;
      matching += std::ranges::any_of(statistics, matches) ? 1 : 0;
    }
  }
  return rows_ > 1 && matching > 0 ? static_cast<double>(matching) / static_cast<double>(numbers)
                                   : 0;
}

}  // namespace mktfhe::regression
