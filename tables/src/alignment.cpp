#include "tables/src/alignment.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

/// The first two cells, at most this many spaces apart, that could be one.
std::optional<Alignment::Doubt> find_pair(const Record& row, std::size_t from, std::size_t spaces) {
  std::optional<Alignment::Doubt> found;
  for (std::size_t i = std::max<std::size_t>(from, 1); i < row.cells.size(); ++i) {
    if (row.gaps[i - 1] > spaces) {
      continue;
    }
    std::string joined = row.cells[i - 1] + ' ' + row.cells[i];
    // In `2 Plot 9`, the likelier cell is the one that starts with a word.
    if (is_word(row.cells[i - 1])) {
      return Alignment::Doubt{i, std::move(joined)};
    }
    if (!found && (is_word(row.cells[i]) || is_number(joined))) {
      found = {i, std::move(joined)};
    }
  }
  return found;
}

/// The gap between its cells, or zero unless all are alike.
std::size_t separator_of(const Record& line) {
  const auto gap = [&](std::size_t i) { return std::min(line.gaps[i], Record::tab_width); };
  for (std::size_t i = 1; i + 1 < line.cells.size(); ++i) {
    if (gap(i) != gap(0)) {
      return 0;
    }
  }
  return gap(0);
}

Stretch median_place(std::span<const std::vector<Stretch>> lines, std::size_t column) {
  std::vector<std::size_t> firsts;
  std::vector<std::size_t> lasts;
  for (const std::vector<Stretch>& places : lines) {
    firsts.push_back(places[column].first);
    lasts.push_back(places[column].last);
  }
  std::ranges::sort(firsts);
  std::ranges::sort(lasts);
  Stretch place{firsts[(lines.size() - 1) / 2], lasts[lines.size() / 2]};
  // Cells that are set to the right share no more than their last characters.
  if (std::ranges::count(lasts, place.last) > std::ranges::count(firsts, place.first) &&
      std::ranges::count(lasts, place.last) + 2 >= std::ssize(lasts) && place.last > place.first) {
    place.first = place.last - 1;
  }
  return place;
}

}  // namespace

Alignment::Alignment(std::span<const Record> lines, std::size_t width) {
  std::vector<std::vector<Stretch>> placed;
  std::map<std::size_t, std::size_t> separators;
  for (const Record& line : lines) {
    if (std::vector<Stretch> places = line.places(); width > 1 && places.size() == width) {
      placed.push_back(std::move(places));
      ++separators[separator_of(line)];
    }
  }
  if (placed.empty() || std::ranges::none_of(lines, &Record::padded)) {
    return;
  }
  // Spaces may be as wide by chance, so all lines but a few must agree on them.
  for (const auto& [separator, count] : separators) {
    const std::size_t others = placed.size() - count;
    if (others < count && (separator == Record::tab_width || others <= 1 + count / 10)) {
      separator_ = separator;
    }
  }
  for (std::size_t column = 0; column < width; ++column) {
    columns_.push_back(median_place(placed, column));
    ends_.push_back(columns_.back().last);
  }
  std::size_t in_line = 0;
  std::size_t astray = 0;
  for (const std::vector<Stretch>& places : placed) {
    if (const std::size_t cell = first_misplaced(places); cell < width) {
      astray += places[cell].first > columns_[cell].last && is_pushed(places, cell) ? 0 : 1;
    } else {
      ++in_line;
    }
  }
  lines_up_ = in_line > 1 && in_line >= 2 * astray;
  for (const std::vector<Stretch>& places : placed) {
    const Stretch& last = places.back();
    if (first_misplaced(places) == width &&
        (last.first == columns_.back().first || last.last == columns_.back().last)) {
      std::ranges::transform(
          places, ends_, ends_.begin(),
          [](const Stretch& place, std::size_t end) { return std::max(place.last, end); });
    }
  }
}

std::optional<Alignment::Doubt> Alignment::doubt(const Record& row) const {
  if (columns_.empty() || row.cells.size() != columns_.size()) {
    return std::nullopt;
  }
  const std::vector<Stretch> places = row.places();
  if (places.empty()) {
    return std::nullopt;
  }
  const std::optional<Doubt> by_places = doubt_places(row, places);
  return by_places ? by_places : doubt_gaps(row);
}

std::size_t Alignment::first_misplaced(std::span<const Stretch> places) const {
  const auto found = std::ranges::mismatch(places, columns_, &Stretch::touches);
  return static_cast<std::size_t>(found.in1 - places.begin());
}

bool Alignment::has_hole(const Record& row, std::span<const Stretch> places) const {
  // Programs that pad by bytes or by width on the screen set a row with accents further left.
  std::size_t slack = 1;
  for (const std::string& cell : row.cells) {
    slack += cell.size() - characters_in(cell);
  }
  return std::ranges::any_of(columns_, [&](const Stretch& column) {
    const auto next = std::ranges::lower_bound(places, column.first - std::min(column.first, slack),
                                               {}, &Stretch::last);
    return next == places.end() || next->first > column.last + 1;
  });
}

bool Alignment::is_pushed(std::span<const Stretch> places, std::size_t cell) const {
  const std::size_t shift =
      std::min(places[cell].first - columns_[cell].first, places[cell].last - columns_[cell].last);
  for (std::size_t i = 0; i < cell; ++i) {
    if (places[i].last > ends_[i] && places[i].last + 1 >= ends_[i] + shift) {
      return true;
    }
  }
  return false;
}

// A row that is typed with single spaces does not claim to line up, unless it ends just where the
// column before the last does.
std::optional<Alignment::Doubt> Alignment::doubt_places(const Record& row,
                                                        std::span<const Stretch> places) const {
  const std::size_t cell = first_misplaced(places);
  if (!lines_up_ || cell == places.size() || !has_hole(row, places)) {
    return std::nullopt;
  }
  if (places[cell].first > columns_[cell].last) {
    const Stretch& place = places[cell];
    const auto later = std::ranges::find_if(
        columns_, [&](const Stretch& column) { return column.touches(place); });
    if (later == columns_.end()) {  // It may still start the next cell, if that is centred.
      const bool leads = cell + 1 < places.size() && row.gaps[cell] == 1 &&
                         columns_[cell + 1].touches(places[cell + 1]);
      return leads ? find_pair(row, cell + 1, 1) : std::nullopt;
    }
    const bool flush = later->first == place.first && later->last == place.last;
    return flush || !is_pushed(places, cell) ? find_pair(row, cell + 1, 2) : std::nullopt;
  }
  const std::size_t previous = places.size() - 2;
  const bool claims =
      row.padded() || previous == 0 ||
      (places.back().last == columns_[previous].last && places.back().last == ends_[previous]);
  return claims ? find_pair(row, cell, 1) : std::nullopt;
}

// Columns that do not line up still show a space among tabs, or a separator that stands twice.
std::optional<Alignment::Doubt> Alignment::doubt_gaps(const Record& row) const {
  if (separator_ == Record::tab_width) {
    return row.padded() || row.cells.size() == 2 ? find_pair(row, 1, 1) : std::nullopt;
  }
  const bool doubled = std::ranges::count(row.gaps, 2 * separator_) > 0 ||
                       row.indent == separator_ ||
                       (row.gaps.size() == row.cells.size() && row.gaps.back() == separator_);
  return (separator_ > 1 && doubled) || (separator_ > 2 && !lines_up_ && row.padded())
             ? find_pair(row, 1, 1)
             : std::nullopt;
}

}  // namespace mktfhe::tables
