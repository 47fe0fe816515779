#include "regression/src/roles/small_counts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {
namespace {

/// A weighted mean then gives the heaviest row's value to 1% of the spread.
constexpr int dominating_weight = 100;

}  // namespace

SmallCounts::SmallCounts(const Study& study, const Table& table,
                         std::span<const std::size_t> columns, Purpose purpose,
                         std::uint32_t min_count)
    : min_count_(purpose == Purpose::prediction ? 0 : min_count),
      line_word_(table.locate(0, {}).in_memory ? "row" : "line"),
      weighted_(weights_with(study.schema(), columns) != nullptr) {
  // Of held-out rows only a score is opened, unless their sums are.
  if (purpose == Purpose::held_out && study.model().release != Release::sums) {
    return;
  }
  const Schema& schema = study.schema();
  const std::vector<Origin> origins = origins_of(schema.variables());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnSchema* variable = &schema.variables()[origins[columns[i]].variable];
    if (tallies_.empty() || tallies_.back().variable != variable) {
      tallies_.push_back({variable});
    }
    tallies_.back().end = i + 1;
    ++tallies_.back().cells;
    features_ += columns[i] < schema.feature_count() ? 1 : 0;
  }
  coefficients_ = model_of(study).design.coefficient_count();
  design_row_.assign(features_ + (study.model().intercept ? 1 : 0), 1);
  lone_ = LoneRows(design_row_.size());
}

void SmallCounts::add(const EncodedRow& row) {
  if (min_count_ == 0 || row.scaled_weight == 0) {
    return;
  }
  all_.add(row);
  for (Tally& tally : tallies_) {
    tally.add(row);
  }
  // Numbers that vary enough do so for good, but a new level or a heavy row may always come.
  std::erase_if(tallies_, [&](const Tally& tally) {
    const bool is_open = weighted_ ? tally.has_levels() : !tally.variable->levels.empty();
    return !is_open && all_.rows - tally.most >= min_count_;
  });
  std::ranges::copy_backward(row.values.first(features_), design_row_.end());
  lone_.add(design_row_, row.source.line);
}

std::vector<std::string> SmallCounts::faults() const {
  std::vector<std::string> faults;
  if (const std::uint64_t least = min_count_ * std::max<std::size_t>(coefficients_, 1);
      all_.rows < least) {
    faults.push_back(fmt::format(
        "it has {}{}, and needs at least {}{}", counted(all_.rows, "row"),
        weighted_ ? " of a weight above 0" : "", least,
        coefficients_ > 0 ? " for a model of " + counted(coefficients_, "coefficient") : ""));
  }
  // Fewer rows would break the rule for each value too, which tells nothing more.
  if (all_.rows >= min_count_) {
    add_rare_values(faults);
  }
  if (const std::vector<std::uint64_t> lines = lone_.lines(); !lines.empty()) {
    faults.push_back(fmt::format("the features single out {}{} {} (a leverage of 1)", line_word_,
                                 lines.size() > 1 ? "s" : "", fmt::join(lines, ", ")));
  }
  add_heavy_rows(faults);
  return faults;
}

void SmallCounts::add_rare_values(std::vector<std::string>& faults) const {
  for (const Tally& tally : tallies_) {
    for (const auto& [key, crowd] : tally.crowds) {
      const auto report = [&](std::uint64_t rows, const std::string& value) {
        faults.push_back(fmt::format("column {} has {} {}, and needs none or at least {}",
                                     quote(tally.variable->name), counted(rows, "row"), value,
                                     min_count_));
      };
      if (tally.has_levels() && crowd.rows < min_count_) {
        report(crowd.rows, "of " + crowd.value);
      } else if (!tally.has_levels() && 2 * crowd.rows >= all_.rows) {
        // As with counts that are mostly 0: the column's products are sums over the few others.
        report(all_.rows - crowd.rows, "other than " + crowd.value);
      }
    }
  }
}

void SmallCounts::add_heavy_rows(std::vector<std::string>& faults) const {
  // Each row is named once, with the first crowd that it dominates.
  std::map<std::uint64_t, std::string> heavy;
  if (all_.is_dominated()) {
    heavy.emplace(all_.line, "");
  }
  for (const Tally& tally : tallies_) {
    for (const auto& [key, crowd] : tally.crowds) {
      if (tally.has_levels() && crowd.is_dominated()) {
        heavy.emplace(crowd.line,
                      fmt::format(" of {} in column {}", crowd.value, quote(tally.variable->name)));
      }
    }
  }
  for (const auto& [line, crowd] : heavy) {
    faults.push_back(fmt::format("{} {} has over {} times the weight of all other rows{}",
                                 line_word_, line, dominating_weight, crowd));
  }
}

void SmallCounts::Crowd::add(const EncodedRow& row) {
  ++rows;
  auto weight = static_cast<double>(row.scaled_weight);
  if (weight > heaviest) {
    std::swap(weight, heaviest);
    line = row.source.line;
  }
  others += weight;
}

bool SmallCounts::Crowd::is_dominated() const {
  return rows > 1 && heaviest > dominating_weight * others;
}

void SmallCounts::Tally::add(const EncodedRow& row) {
  const std::vector<std::string>& levels = variable->levels;
  const std::span<const Decimal> own = row.source.values.subspan(end - cells, cells);
  std::int64_t key = row.values[end - 1];
  if (!levels.empty()) {
    // The indicators are those of the last levels, and none is 1 at the reference.
    const auto one = std::ranges::find_if_not(own, &Decimal::is_zero);
    key = one == own.end() ? 0 : std::ssize(levels) - (own.end() - one);
  }
  Crowd& crowd = crowds[key];
  if (crowd.rows == 0) {
    crowd.value = levels.empty() ? own.front().to_string() : quote(levels[key]);
  }
  crowd.add(row);
  most = std::max(most, crowd.rows);
}

void refuse_small_counts(const std::string& origin, std::span<const std::string> faults,
                         std::uint32_t min_count) {
  if (!faults.empty()) {
    throw DataError(
        Place{origin},
        fmt::format("the study could show single rows to the other parties: {}. Add rows, leave "
                    "out those that stand out, or agree on fewer features or levels. To take the "
                    "risk, lower `min_count` from {}; 0 turns these rules off",
                    fmt::join(faults, "; "), min_count));
  }
}

}  // namespace mktfhe::regression
