#include <fmt/format.h>

#include <algorithm>
#include <map>

#include <mktfhe/error.hpp>

#include "regression/src/schema/draft.hpp"

namespace mktfhe::regression {
namespace {

/// Keeps memory flat. No model takes nearly as many.
constexpr std::size_t max_levels = 1000;

}  // namespace

void Levels::add(const Table& table, std::uint64_t line, const std::string& cell) {
  if (levels_.size() == max_levels) {
    return;
  }
  if (rows_++ == 0) {
    const std::span<const std::string> order = table.levels_of(column_);
    given_order_.assign(order.begin(), order.end());
    place_ = table.locate(line, column_);
    opening_ = fmt::format("{} is {}", quote(cell),
                           Decimal::parse(cell) ? "taken for a level" : "not a number");
  }
  if (const auto number = Decimal::parse(cell); !number || numbers_.insert(*number).second) {
    levels_.insert(cell);
  }
}

std::vector<std::string> Levels::sorted(std::vector<std::string>& notes) const {
  if (levels_.size() < 2) {
    throw ModelError(
        place_,
        fmt::format("{}, and no row has another value; a category needs two levels", opening_));
  }
  std::vector<std::string> levels(levels_.begin(), levels_.end());
  if (numbers_.size() == levels.size()) {
    std::ranges::sort(levels, {}, &Decimal::parse);
  }
  auto next = levels.begin();
  for (const std::string& given : given_order_) {
    if (const auto level = std::find(next, levels.end(), given); level != levels.end()) {
      std::rotate(next++, level, level + 1);
    }
  }
  std::map<std::string, const std::string*> spellings;
  for (const std::string& level : levels) {
    if (const auto [first, is_new] = spellings.emplace(loose_key(level), &level); !is_new) {
      notes.push_back(
          fmt::format("column {}: {} and {} are two levels; if they are one, spell them alike",
                      quote(column_), quote(*first->second), quote(level)));
    }
  }
  return levels;
}

ColumnSchema Levels::as_feature(bool has_reference, std::vector<std::string>& notes) const {
  if (levels_.size() > 2 && 4 * levels_.size() > 3 * rows_) {
    throw DataError(
        place_,
        fmt::format(
            "{}, and with {} levels in {} rows the column is an identifier, not a "
            "category; leave it out of `features`, or write it as 2024-03-25 if it is a date",
            opening_, levels_.size(), rows_));
  }
  if (levels_.size() > Schema::max_features) {
    throw LimitError(
        place_, fmt::format("{}, and as a category the column has more than the limit of {} levels",
                            opening_, Schema::max_features));
  }
  const std::vector<std::string> levels = sorted(notes);
  notes.push_back(fmt::format("column {} is a category with the levels {}{}", quote(column_),
                              quote_all(levels),
                              has_reference ? "; the first is the reference" : ""));
  return {.name = column_, .levels = levels, .has_reference = has_reference};
}

ColumnSchema Levels::as_target(std::vector<std::string>& notes) const {
  if (levels_.size() > 2) {
    const std::vector<std::string> levels(levels_.begin(), levels_.end());
    throw DataError(place_,
                    fmt::format("{}; a target holds numbers or two levels, but this one has {}",
                                opening_, quote_all(levels)));
  }
  const std::vector<std::string> levels = sorted(notes);
  notes.push_back(fmt::format("column {}: {} is modelled, as 1, and {} counts as 0", quote(column_),
                              quote(levels[1]), quote(levels[0])));
  return {.name = column_, .levels = levels};
}

}  // namespace mktfhe::regression
