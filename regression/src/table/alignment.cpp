#include "regression/src/table/alignment.hpp"

#include <algorithm>
#include <utility>

#include "regression/src/table/cell.hpp"

namespace mktfhe::regression {
namespace {

/// Programs pad by characters, by bytes or by something between, so a cell starts no earlier than
/// by the first count and ends no later than by the second.
struct Place {
  std::size_t first;
  std::size_t last;
  /// The two counts agree.
  bool exact;
};

std::size_t characters_in(const std::string& utf8) {
  return static_cast<std::size_t>(std::ranges::count_if(
      utf8, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80U; }));
}

std::size_t after_blanks(std::size_t position, std::size_t width, std::size_t tab_stop) {
  const std::size_t tabs = width / Record::tab_width;
  return (tabs == 0 ? position : (position / tab_stop + tabs) * tab_stop) +
         width % Record::tab_width;
}

std::vector<Place> places_of(const Record& row, std::size_t tab_stop) {
  std::vector<Place> places;
  std::size_t characters = 0;
  std::size_t bytes = 0;
  for (const std::string& cell : row.cells) {
    const std::size_t blanks = places.empty() ? row.indent : row.gaps[places.size() - 1];
    characters = after_blanks(characters, blanks, tab_stop);
    bytes = after_blanks(bytes, blanks, tab_stop) + cell.size();
    const std::size_t first = std::exchange(characters, characters + characters_in(cell));
    places.push_back({first, bytes - 1, characters == bytes});
  }
  return places;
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
    if (places[i].exact) {
      columns_[i].first.add(places[i].first);
      columns_[i].last.add(places[i].last);
    }
    if (i == 0 || !suspect || row.gaps[i - 1] > 1 ||
        !could_be_one_cell(row.cells[i - 1], row.cells[i])) {
      continue;
    }
    const std::string joined = row.cells[i - 1] + ' ' + row.cells[i];
    if (auto& left = columns_[i].leftmost; !left || places[i].last < left->position) {
      left = {places[i].last, {row.line, i, joined}};
    }
    if (auto& right = columns_[i - 1].rightmost; !right || places[i - 1].first > right->position) {
      right = {places[i - 1].first, {row.line, i - 1, joined}};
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
