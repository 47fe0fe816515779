#include "tables/src/summary.hpp"

#include <algorithm>
#include <utility>

#include "tables/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/header.hpp"

namespace mktfhe::tables {
namespace {

constexpr double half = 0.5;
/// A labelled total is often of unrounded values.
constexpr double labelled_tolerance = 0.01;
constexpr double exact_tolerance = 1e-9;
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

bool is_spread_label(std::string_view cell) {
  return starts_with_one_of(cell, {"sd", "std", "std.", "stdev", "stddev", "standard deviation",
                                   "standard error", "variance"});
}

}  // namespace

bool is_summary_label(std::string_view cell) {
  const bool starts_like_number = cell.empty() || (cell.front() >= '-' && cell.front() <= '9');
  return !starts_like_number &&
         (is_total_label(cell) || is_mean_label(cell) || is_spread_label(cell) ||
          starts_with_one_of(cell, {"median", "min", "minimum", "max", "maximum", "count"}));
}

bool are_mean_and_spread(const Label& first, const Label& second) {
  return is_mean_label(first.text) && is_spread_label(second.text);
}

bool is_bare_label(std::string_view cell) {
  return cell.find(' ') == std::string_view::npos ||
         is_one_of(cell,
                   {"grand total", "standard deviation", "standard error", "std dev", "std. dev."});
}

void SummaryJudge::add_categories(const Record& record) {
  for (auto label = new_label(record); label && categories_.size() < max_categories;
       label = new_label(record)) {
    categories_.push_back(*std::move(label));
  }
}

std::optional<Label> SummaryJudge::new_label(const Record& record) const {
  for (std::size_t column = 0; column < record.cells.size(); ++column) {
    if (is_summary_label(record.cells[column])) {
      if (Label label{column, record.cells[column]}; std::ranges::count(categories_, label) == 0) {
        return label;
      }
    }
  }
  return std::nullopt;
}

Summary SummaryJudge::judge(const Record& record) const {
  const std::optional<Label> label = new_label(record);
  if (!label) {
    return Summary::none;
  }
  const double sums = share_of(record, {Statistic::sum}, labelled_tolerance);
  const double means = share_of(record, {Statistic::mean}, labelled_tolerance);
  const double either = share_of(record, {Statistic::sum, Statistic::mean}, labelled_tolerance);
  // A row of totals often averages some columns, but an ordinary row may be near the means of all.
  const bool totals = sums > half || (sums == half && rows_ >= min_rows_against_chance) ||
                      (either > half && means <= half);
  if (is_total_label(label->text) && totals) {
    return Summary::total;
  }
  return is_mean_label(label->text) && means > half ? Summary::mean : Summary::none;
}

bool SummaryJudge::is_extreme(const Record& record, const Label& label) const {
  return (starts_with_one_of(label.text, {"min", "minimum"}) &&
          share_of(record, {Statistic::minimum}, 0) == 1) ||
         (starts_with_one_of(label.text, {"max", "maximum"}) &&
          share_of(record, {Statistic::maximum}, 0) == 1);
}

bool SummaryJudge::is_exact_total(const Record& record) const {
  // Every row passes here, so one cell is tried before all are.
  const std::size_t last = record.filled_width() - 1;
  return rows_ >= min_rows_against_chance && last < tallies_.size() &&
         tallies_[last].matches(record.cells[last], Statistic::sum, exact_tolerance) &&
         share_of(record, {Statistic::sum}, exact_tolerance) > half;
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

}  // namespace mktfhe::tables
