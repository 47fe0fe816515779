#include "tables/src/subtotals.hpp"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>

namespace mktfhe::tables {
namespace {

/// Keeps memory flat. A table with subtotals shows one long before.
constexpr std::size_t max_candidates = 64;

}  // namespace

void Subtotals::add(const Record& row, Sums before, Sums after, bool totals_all_above) {
  if (candidates_.size() < (totals_all_above ? 2 : 1) * max_candidates) {
    candidates_.push_back({row, std::move(before), std::move(after), totals_all_above});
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
  for (const Candidate& candidate : candidates_) {
    unlabelled = unlabelled - (candidate.after - candidate.before);
  }
  const auto total = find_total(all, unlabelled);
  return total ? total : find_mean(all, unlabelled);
}

std::uint64_t Subtotals::rows_summed_up(std::size_t candidate, Summary summary, const Sums& all,
                                        const Sums& unlabelled) const {
  const Candidate& own = candidates_[candidate];
  const bool last = candidate + 1 == candidates_.size();
  const Sums others = all - (own.after - own.before);
  const Sums above = candidate == 0 ? own.before : own.before - candidates_[candidate - 1].after;
  const Sums below = (last ? all : candidates_[candidate + 1].before) - own.after;
  std::uint64_t most = summary == Summary::total && own.totals_all_above ? own.before.rows : 0;
  for (const Sums* sums : {&others, &unlabelled, &above, &below}) {
    const std::uint64_t rows = sums->rows;
    const Agreement agreement = agreement_of(own.row, names_, *sums);
    if (summary == Summary::mean ? agreement.is_surely_mean()
                                 : agreement.is_total(rows == others.rows ? rows : 0)) {
      most = std::max(most, rows);
    }
  }
  return most;
}

// `All` may be a category's level, and then some of its rows are sums by chance. So two in three of
// the rows with a label must be totals.
std::optional<Subtotals::Found> Subtotals::find_total(const Sums& all,
                                                      const Sums& unlabelled) const {
  struct Votes {
    std::size_t rows = 0;
    std::size_t totals = 0;
    /// The first that is the total of several rows.
    std::optional<std::size_t> first;
  };
  std::map<std::string_view, Votes> labels;
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    const std::vector<std::string>& cells = candidates_[i].row.cells;
    if (const auto label = std::ranges::find_if(cells, is_total_label); label != cells.end()) {
      Votes& votes = labels[*label];
      const std::uint64_t rows = rows_summed_up(i, Summary::total, all, unlabelled);
      ++votes.rows;
      votes.totals += rows > 0 ? 1 : 0;
      if (rows > 1 && !votes.first) {
        votes.first = i;
      }
    }
  }
  std::size_t first = candidates_.size();
  for (const auto& [label, votes] : labels) {
    if (3 * votes.totals >= 2 * votes.rows) {
      first = std::min(first, votes.first.value_or(first));
    }
  }
  return first < candidates_.size() ? std::optional(found(first, Summary::total)) : std::nullopt;
}

// An ordinary row may be near the means of others, and `Average` may be a grade. So a mean takes
// several rows, and every row with such a label must be one.
std::optional<Subtotals::Found> Subtotals::find_mean(const Sums& all,
                                                     const Sums& unlabelled) const {
  std::vector<std::size_t> means;
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    if (std::ranges::any_of(candidates_[i].row.cells, is_mean_label)) {
      means.push_back(i);
    }
  }
  const std::uint64_t least_rows = means.size() > 1 ? 2 : min_rows_against_chance;
  const bool all_are = std::ranges::all_of(means, [&](std::size_t i) {
    return rows_summed_up(i, Summary::mean, all, unlabelled) >= least_rows;
  });
  return !means.empty() && all_are ? std::optional(found(means.front(), Summary::mean))
                                   : std::nullopt;
}

Subtotals::Found Subtotals::found(std::size_t candidate, Summary summary) const {
  const Candidate& own = candidates_[candidate];
  return {own.row.line, summary, own.before.rows == 0 && candidates_.size() == 1};
}

}  // namespace mktfhe::tables
