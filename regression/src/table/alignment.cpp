#include "regression/src/table/alignment.hpp"

#include <algorithm>

#include "regression/src/table/cell.hpp"
#include "regression/src/table/places.hpp"

namespace mktfhe::regression {
namespace {

bool could_be_one_cell(const std::string& left, const std::string& right) {
  return kind_of(left) == CellKind::word || kind_of(right) == CellKind::word ||
         kind_of(left + ' ' + right) == CellKind::number;
}

}  // namespace

void AlignmentCheck::Edge::add(std::size_t position) {
  constexpr std::size_t max_positions = 32;  // with more, the column is ragged
  ++cells_;
  if (counts_.size() < max_positions || counts_.contains(position)) {
    ++counts_[position];
  }
}

std::optional<std::size_t> AlignmentCheck::Edge::usual() const {
  for (const auto& [position, count] : counts_) {
    if (count > 1 && (count + 1 == cells_ || 4 * count >= 3 * cells_)) {
      return position;
    }
  }
  return std::nullopt;
}

void AlignmentCheck::add(const Record& row) {
  if (row.gaps.empty() || row.quoted_cells > 0) {
    return;
  }
  padded_ |= row.padded();
  // A longer row that is typed with single spaces throughout does not claim to line up.
  const bool suspect = row.padded() || row.cells.size() == 2;
  const std::vector<Place> places = places_of(row, tab_stop_);
  columns_.resize(std::max(columns_.size(), places.size()));
  for (std::size_t i = 0; i < places.size(); ++i) {
    const auto& [characters, last_byte] = places[i];
    if (characters.last == last_byte) {
      columns_[i].first.add(characters.first);
      columns_[i].last.add(characters.last);
    }
    if (i == 0 || !suspect || row.gaps[i - 1] > 1 ||
        !could_be_one_cell(row.cells[i - 1], row.cells[i])) {
      continue;
    }
    const std::string joined = row.cells[i - 1] + ' ' + row.cells[i];
    if (auto& left = columns_[i].leftmost; !left || last_byte < left->position) {
      left = {last_byte, {row.line, i, joined}};
    }
    const std::size_t start = places[i - 1].characters.first;
    if (auto& right = columns_[i - 1].rightmost; !right || start > right->position) {
      right = {start, {row.line, i - 1, joined}};
    }
  }
}

std::optional<AlignmentCheck::Stray> AlignmentCheck::find_stray() const {
  std::vector<Stray> strays;
  for (const auto& [first, last, leftmost, rightmost] : columns_) {
    const auto left_edge = first.usual() ? first.usual() : last.usual();
    if (leftmost && left_edge && leftmost->position + 1 < *left_edge) {
      strays.push_back(leftmost->stray);
    }
    const auto right_edge = last.usual() ? last.usual() : first.usual();
    if (rightmost && right_edge && rightmost->position > *right_edge + 1) {
      strays.push_back(rightmost->stray);
    }
  }
  if (!padded_ || strays.empty()) {
    return std::nullopt;
  }
  // In `2 Plot 9`, the likelier cell is the one that starts with a word.
  return std::ranges::max(strays, {}, [](const Stray& stray) {
    return kind_of(stray.joined.substr(0, 1)) == CellKind::word;
  });
}

}  // namespace mktfhe::regression
