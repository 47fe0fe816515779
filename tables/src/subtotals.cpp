#include "tables/src/subtotals.hpp"

#include <algorithm>
#include <utility>

namespace mktfhe::tables {
namespace {

/// Keeps memory flat. A table with subtotals shows one long before.
constexpr std::size_t max_candidates = 64;

}  // namespace

void Subtotals::add(const Record& row, Sums before, Sums after) {
  if (candidates_.size() < max_candidates) {
    candidates_.push_back({row, std::move(before), std::move(after)});
  }
}

void Subtotals::add_unlabelled(const Record& row, bool largest) {
  (largest ? largest_ : last_) = row;
}

const Record* Subtotals::find_unlabelled(const Sums& all) const {
  // With their total among them, the rows add up to twice that.
  Sums halves = all;
  for (auto& [with_point, with_comma] : halves.columns) {
    with_point.total /= 2;
    with_comma.total /= 2;
  }
  for (const Record* row : {&largest_, &last_}) {
    if (all.rows > min_rows_against_chance && agreement_of(*row, names_, halves).is_exact_total()) {
      return row;
    }
  }
  return nullptr;
}

std::optional<Subtotals::Found> Subtotals::find(const Sums& all) const {
  Sums unlabelled = all;
  std::size_t means = 0;
  for (const auto& [row, before, after] : candidates_) {
    unlabelled = unlabelled - (after - before);
    means += std::ranges::any_of(row.cells, is_mean_label) ? 1 : 0;
  }
  // An ordinary row may be near the means of others, and `Average` may be a grade. So a mean takes
  // several rows, and every row with such a label must be one.
  const std::uint64_t rows_for_mean = means > 1 ? 2 : min_rows_against_chance;
  std::vector<Found> found_means;
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    const Candidate& own = candidates_[i];
    const Sums others = all - (own.after - own.before);
    const Sums above = i == 0 ? own.before : own.before - candidates_[i - 1].after;
    const Sums below = (i + 1 == candidates_.size() ? all : candidates_[i + 1].before) - own.after;
    const bool heads_table = own.before.rows == 0 && candidates_.size() == 1;
    const auto is_of_some_rows = [&](Summary summary, std::uint64_t least_rows) {
      return std::ranges::any_of(
          std::initializer_list<const Sums*>{&others, &unlabelled, &above, &below},
          [&](const Sums* sums) {
            const Agreement agreement = agreement_of(own.row, names_, *sums);
            return sums->rows >= least_rows &&
                   (summary == Summary::mean
                        ? agreement.is_surely_mean()
                        : agreement.is_total(sums->rows == others.rows ? sums->rows : 0));
          });
    };
    if (std::ranges::any_of(own.row.cells, is_total_label) && is_of_some_rows(Summary::total, 2)) {
      return Found{own.row.line, Summary::total, heads_table};
    }
    if (std::ranges::any_of(own.row.cells, is_mean_label) &&
        is_of_some_rows(Summary::mean, rows_for_mean)) {
      found_means.push_back({own.row.line, Summary::mean, heads_table});
    }
  }
  return means > 0 && found_means.size() == means ? std::optional(found_means.front())
                                                  : std::nullopt;
}

}  // namespace mktfhe::tables
