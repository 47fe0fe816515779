#include "tables/src/fixed_width.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

std::vector<Stretch> merged(std::vector<Stretch> places) {
  std::ranges::sort(places, {}, &Stretch::first);
  std::vector<Stretch> result;
  for (const Stretch& place : places) {
    if (result.empty() || place.first > result.back().last + 1) {
      result.push_back(place);
    }
    result.back().last = std::max(result.back().last, place.last);
  }
  return result;
}

std::optional<std::size_t> column_of(const Stretch& word, std::span<const Stretch> columns) {
  const auto first = std::ranges::lower_bound(columns, word.first, {}, &Stretch::last);
  const auto end = std::ranges::upper_bound(columns, word.last, {}, &Stretch::first);
  return end - first == 1 ? std::optional<std::size_t>(first - columns.begin()) : std::nullopt;
}

bool has_space(const std::string& cell) { return cell.find(' ') != std::string::npos; }

bool is_empty(const std::string& cell) { return cell.empty(); }

void append_word(std::string& cell, const std::string& word) {
  cell += (cell.empty() || word.empty() ? "" : " ") + word;
}

/// The header and the rows, with a cell for each of the columns.
struct Grid {
  std::vector<Stretch> columns;
  std::vector<Record> lines;

  const std::string& name(std::size_t column) const { return lines.front().cells[column]; }

  bool any_cell(std::size_t column, auto test) const {
    return std::ranges::any_of(std::span(lines).subspan(1),
                               [&](const Record& row) { return test(row.cells[column]); });
  }

  bool is_close_to_next(std::size_t column) const {
    return column + 1 < columns.size() && columns[column].last + 2 == columns[column + 1].first;
  }

  /// Some word of each name has the same first, or last, position as its column.
  bool is_flush(std::span<const Stretch> header, std::size_t Stretch::* edge) const {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (!name(i).empty() && std::ranges::count(header, columns[i].*edge, edge) == 0) {
        return false;
      }
    }
    return true;
  }

  void join_with_next(std::size_t column) {
    const auto next = static_cast<std::ptrdiff_t>(column + 1);
    columns[column].last = columns[column + 1].last;
    columns.erase(columns.begin() + next);
    for (Record& line : lines) {
      append_word(line.cells[column], line.cells[column + 1]);
      line.cells.erase(line.cells.begin() + next);
    }
  }
};

/// Words under no name are part of a neighbour's cells, as `New` is where R sets `New York` to the
/// right. Gives the first column of such a pair.
std::optional<std::size_t> find_split_text(const Grid& grid, std::span<const Stretch> header) {
  const bool set_right = grid.is_flush(header, &Stretch::last);
  const bool set_left = grid.is_flush(header, &Stretch::first);
  for (std::size_t i = 1; i < grid.columns.size(); ++i) {
    if (!grid.name(i).empty() || !grid.any_cell(i, is_word)) {
      continue;
    }
    const bool follows = grid.is_close_to_next(i - 1);
    const bool leads = grid.is_close_to_next(i);
    if (follows && grid.any_cell(i - 1, is_word) &&
        (grid.name(i - 1).empty() || !leads || !set_right)) {
      return i - 1;
    }
    if (leads && (!follows || (set_right && !set_left))) {
      return i;
    }
  }
  return std::nullopt;
}

bool is_one_column(const Grid& grid, std::size_t i) {
  if (!grid.name(i).empty()) {
    // Spaces in both a name and its cells may be two columns that a ragged row has bridged.
    // A name over no cell may have slid off its column, which then has none.
    const bool all_named = std::ranges::none_of(grid.lines.front().cells, is_empty);
    return (grid.any_cell(i, std::not_fn(is_empty)) || (i > 0 && all_named)) &&
           !(has_space(grid.name(i)) && grid.any_cell(i, has_space));
  }
  // With no name it is the rows' names, or a remark; never the 1 of `1 300` or a unit.
  if (i == 0) {
    return !grid.any_cell(i, is_empty);
  }
  return grid.any_cell(i, is_word) && !grid.any_cell(i - 1, is_number) &&
         !grid.is_close_to_next(i - 1);
}

std::vector<Stretch> words_of(std::span<const Record> lines) {
  std::vector<Stretch> words;
  for (const Record& line : lines) {
    std::ranges::copy(line.places(), std::back_inserter(words));
  }
  return words;
}

/// A word of the header that stands over no cell is part of the name one space after it, or else
/// of the one before it, as `floor` is of `floor area`.
std::vector<Stretch> names_of(const Record& header, std::span<const Stretch> cells) {
  const std::vector<Stretch> places = header.places();
  std::vector<Stretch> names = places;
  const auto is_over_cells = [&](const Stretch& name) {
    return std::ranges::any_of(cells, [&](const Stretch& cell) { return cell.touches(name); });
  };
  // From the right: whether a later word of the same run, with single spaces, stands over cells.
  bool later_is_over = false;
  for (std::size_t next = names.size(); next-- > 1;) {
    if (header.gaps[next - 1] != 1) {
      later_is_over = false;
      continue;
    }
    later_is_over = later_is_over || is_over_cells(places[next]);
    names[next - 1].last += !later_is_over || !is_over_cells(places[next - 1]) ? 1 : 0;
  }
  return names;
}

}  // namespace

std::vector<Stretch> find_fixed_columns(const Record& header, std::span<const Record> rows) {
  std::vector<Record> lines{header};
  lines.insert(lines.end(), rows.begin(), rows.end());
  if (std::ranges::none_of(lines, &Record::padded)) {
    return {};
  }
  std::vector<Stretch> words = merged(words_of(rows));
  std::ranges::copy(names_of(header, words), std::back_inserter(words));
  Grid grid{merged(std::move(words)), std::move(lines)};
  const auto fits = [&](Record& line) { return regroup(line, grid.columns); };
  if (!std::ranges::all_of(grid.lines, fits)) {
    return {};
  }
  const std::vector<Stretch> names = header.places();
  while (const auto column = find_split_text(grid, names)) {
    grid.join_with_next(*column);
  }
  for (std::size_t i = 0; i < grid.columns.size(); ++i) {
    if (!is_one_column(grid, i)) {
      return {};
    }
  }
  return grid.columns.size() > 1 ? grid.columns : std::vector<Stretch>();
}

bool regroup(Record& record, std::span<const Stretch> columns) {
  if (record.quoted_cells > 0 || record.empty() || record.cells[0] == "#") {
    return false;
  }
  std::vector<std::string> cells(columns.size());
  const std::vector<Stretch> places = record.places();
  std::optional<std::size_t> column;
  for (std::size_t i = 0; i < places.size(); ++i) {
    // A name may be longer than any from which the columns were found.
    const Stretch& word = places[i];
    const bool runs_on =
        column && record.gaps[i - 1] == 1 && is_word(cells[*column]) &&
        (*column + 1 == columns.size() || word.last + 1 < columns[*column + 1].first);
    column = runs_on ? column : column_of(word, columns);
    if (!column || (!cells[*column].empty() && record.gaps[i - 1] > 1)) {
      return false;
    }
    append_word(cells[*column], record.cells[i]);
  }
  record.cells = std::move(cells);
  record.gaps.clear();
  record.indent = 0;
  return true;
}

}  // namespace mktfhe::tables
