#include "tables/src/alignment.hpp"

#include <algorithm>

#include "tables/src/cell.hpp"
#include "tables/src/places.hpp"

namespace mktfhe::tables {
namespace {

bool starts_with_word(const AlignmentCheck::Stray& stray) {
  return kind_of(stray.joined.substr(0, stray.joined.find(' '))) == CellKind::word;
}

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
    const Span& before = places[i - 1].characters;
    const auto suspect_at = [&](std::size_t position, std::size_t column) {
      return Suspect{position,
                     {row.line, column, row.cells[i - 1] + ' ' + row.cells[i]},
                     i - 1,
                     before,
                     places[i].characters};
    };
    if (auto& left = columns_[i].leftmost; !left || last_byte < left->position) {
      left = suspect_at(last_byte, i);
    }
    if (auto& right = columns_[i - 1].rightmost; !right || before.first > right->position) {
      right = suspect_at(before.first, i - 1);
    }
  }
}

std::optional<std::ptrdiff_t> AlignmentCheck::Column::shift_of(const Span& cell) const {
  if (const auto edge = last.usual()) {
    return static_cast<std::ptrdiff_t>(cell.last - *edge);
  }
  if (const auto edge = first.usual()) {
    return static_cast<std::ptrdiff_t>(cell.first - *edge);
  }
  return std::nullopt;
}

bool AlignmentCheck::is_shifted(const Suspect& suspect) const {
  return !starts_with_word(suspect.stray) &&
         columns_[suspect.column].shift_of(suspect.left) ==
             columns_[suspect.column + 1].shift_of(suspect.right);
}

std::optional<AlignmentCheck::Stray> AlignmentCheck::find_stray() const {
  std::vector<Stray> strays;
  for (const auto& [first, last, leftmost, rightmost] : columns_) {
    const auto left_edge = first.usual() ? first.usual() : last.usual();
    if (leftmost && left_edge && leftmost->position + 1 < *left_edge && !is_shifted(*leftmost)) {
      strays.push_back(leftmost->stray);
    }
    const auto right_edge = last.usual() ? last.usual() : first.usual();
    if (rightmost && right_edge && rightmost->position > *right_edge + 1 &&
        !is_shifted(*rightmost)) {
      strays.push_back(rightmost->stray);
    }
  }
  if (!padded_ || strays.empty()) {
    return std::nullopt;
  }
  // In `2 Plot 9`, the likelier cell is the one that starts with a word.
  return std::ranges::max(strays, {}, starts_with_word);
}

}  // namespace mktfhe::tables
