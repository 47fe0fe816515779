#include "tables/src/summary.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/header.hpp"

namespace mktfhe::tables {
namespace {

constexpr double labelled_tolerance = 0.01;
constexpr double exact_tolerance = 1e-9;
/// A whole number that is further from a mean may be its rounding by chance.
constexpr double rounded_tolerance = 0.06;
/// Keeps memory flat where every row has a label of its own, such as "All Saints 12".
constexpr std::size_t max_categories = 64;

/// Half a unit of its last digit.
double rounding_of(const Numeral& numeral) {
  const std::size_t point = numeral.plain.find('.');
  const std::size_t decimals = point == std::string::npos ? 0 : numeral.plain.size() - point - 1;
  return 0.5 * std::pow(10.0, -static_cast<double>(decimals));
}

bool is_near(double value, double expected, double tolerance) {
  return std::abs(value - expected) < tolerance * std::abs(expected);
}

}  // namespace

Sums Sums::operator-(const Sums& part) const {
  Sums rest{rows - part.rows, columns};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (const std::size_t mark : {0, 1}) {
      rest.columns[i][mark].total -= part.columns[i][mark].total;
      rest.columns[i][mark].count -= part.columns[i][mark].count;
      rest.columns[i][mark].nonzero -= part.columns[i][mark].nonzero;
    }
  }
  return rest;
}

bool Agreement::is_total(std::uint64_t rows) const {
  // An ordinary row may be near the means of all columns.
  return 2 * sums > numbers ||
         (rows >= min_rows_against_chance &&
          (telling_sums > 0 || (sums > 0 && 2 * sums == numbers))) ||
         (2 * either > numbers && !is_mean());
}

Agreement agreement_of(const Record& record, std::span<const std::string> names, const Sums& sums) {
  Agreement agreement;
  for (std::size_t i = 0; i < std::min(record.cells.size(), names.size()); ++i) {
    const auto& [with_point, with_comma] = sums.columns[i];
    if (!is_number(record.cells[i]) || names_row_numbers(names[i])) {
      continue;
    }
    bool sum = false;
    bool mean = false;
    bool exact = false;
    bool rounded = false;
    bool telling = false;
    bool counted = false;
    for (const auto& [mark, column] : {std::pair('.', with_point), {',', with_comma}}) {
      const auto numeral = read_numeral(record.cells[i], mark);
      const auto& [total, count, nonzero] = column;
      // A mark that reads fewer cells than the other is not the column's.
      if (numeral && count >= std::max({with_point.count, with_comma.count, std::uint64_t{1}})) {
        const double value = numeral->approximate();
        const double average = total / static_cast<double>(count);
        sum |= is_near(value, total, labelled_tolerance);
        mean |= is_near(value, average, labelled_tolerance);
        if (is_near(value, total, exact_tolerance)) {
          exact = true;
          telling |= nonzero > 1 && std::abs(value) >= 200 * rounding_of(*numeral);
        }
        counted |= value == static_cast<double>(count);
        rounded |= std::abs(value - average) <= rounding_of(*numeral) * (1 + exact_tolerance) &&
                   (rounding_of(*numeral) < 0.5 || is_near(value, average, rounded_tolerance));
      }
    }
    ++agreement.numbers;
    agreement.sums += sum ? 1 : 0;
    agreement.means += mean ? 1 : 0;
    agreement.either += sum || mean ? 1 : 0;
    agreement.exact_sums += exact ? 1 : 0;
    agreement.telling_sums += telling ? 1 : 0;
    agreement.counts += counted ? 1 : 0;
    agreement.rounded += sum || mean || rounded ? 1 : 0;
  }
  return agreement;
}

Sums SummaryJudge::sums() const {
  Sums sums{.rows = rows_};
  std::ranges::transform(tallies_, std::back_inserter(sums.columns), &ColumnTally::sums);
  return sums;
}

void SummaryJudge::count_row(const Record& record) {
  ++rows_;
  if (auto label = new_count_label(record); label && categories_.size() < max_categories) {
    categories_.push_back(*std::move(label));
  }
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

std::optional<Label> SummaryJudge::new_count_label(const Record& record) const {
  const auto first = std::ranges::find_if_not(record.cells, std::ranges::empty);
  if (first == record.cells.end() || !is_count_label(*first)) {
    return std::nullopt;
  }
  Label label{static_cast<std::size_t>(first - record.cells.begin()), *first};
  return std::ranges::count(categories_, label) == 0 ? std::optional(label) : std::nullopt;
}

Summary SummaryJudge::judge(const Record& record) const {
  const std::optional<Label> label = new_label(record);
  if (!label || rows_ < 2) {
    return Summary::none;
  }
  const Agreement agreement = agreement_of(record, names_, sums());
  if (is_total_label(label->text) && agreement.is_total(rows_)) {
    return Summary::total;
  }
  const bool mean =
      agreement.is_mean() || (rows_ >= min_rows_against_chance && agreement.is_surely_mean());
  return is_mean_label(label->text) && mean ? Summary::mean : Summary::none;
}

bool SummaryJudge::is_extreme(const Record& record, const Label& label) const {
  const bool least = is_minimum_label(label.text);
  if (rows_ < 2 || (!least && !is_maximum_label(label.text))) {
    return false;
  }
  bool seen = false;
  for (std::size_t i = 0; i < std::min(record.cells.size(), tallies_.size()); ++i) {
    if (is_number(record.cells[i]) && !names_row_numbers(names_[i])) {
      if (!tallies_[i].is_extreme(record.cells[i], least ? Extreme::minimum : Extreme::maximum)) {
        return false;
      }
      seen = true;
    }
  }
  return seen;
}

std::optional<Label> SummaryJudge::true_count(const Record& record) const {
  const std::optional<Label> label = new_count_label(record);
  if (!label || rows_ < 2) {
    return std::nullopt;
  }
  const Agreement agreement = agreement_of(record, names_, sums());
  return agreement.numbers > 1 && agreement.counts == agreement.numbers ? label : std::nullopt;
}

bool SummaryJudge::is_exact_total(const Record& record) const {
  return rows_ >= min_rows_against_chance && agreement_of(record, names_, sums()).is_exact_total();
}

}  // namespace mktfhe::tables
