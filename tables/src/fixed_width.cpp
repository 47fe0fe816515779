#include "tables/src/fixed_width.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

#include "tables/src/cell.hpp"
#include "tables/src/places.hpp"

namespace mktfhe::tables {
namespace {

std::vector<Span> merged(std::vector<Span> spans) {
  std::ranges::sort(spans, {}, &Span::first);
  std::vector<Span> result;
  for (const Span& span : spans) {
    if (result.empty() || span.first > result.back().last + 1) {
      result.push_back(span);
    }
    result.back().last = std::max(result.back().last, span.last);
  }
  return result;
}

std::optional<std::size_t> column_of(const Span& word, std::span<const Span> columns) {
  const auto first = std::ranges::lower_bound(columns, word.first, {}, &Span::last);
  const auto end = std::ranges::upper_bound(columns, word.last, {}, &Span::first);
  return end - first == 1 ? std::optional<std::size_t>(first - columns.begin()) : std::nullopt;
}

bool has_space(const std::string& cell) { return cell.find(' ') != std::string::npos; }

bool is_word(const std::string& cell) { return kind_of(cell) == CellKind::word; }

bool is_number(const std::string& cell) { return kind_of(cell) == CellKind::number; }

/// `lines` are the header and the rows, regrouped.
bool is_one_column(std::size_t i, std::span<const Span> columns, std::span<const Record> lines) {
  const auto any_cell = [&](std::size_t column, auto test) {
    return std::ranges::any_of(lines.subspan(1),
                               [&](const Record& row) { return test(row.cells[column]); });
  };
  const auto is_empty = [](const std::string& cell) { return cell.empty(); };
  const auto is_close_to_next = [&](std::size_t column) {
    return column + 1 < columns.size() && columns[column].last + 2 == columns[column + 1].first;
  };
  if (const std::string& name = lines.front().cells[i]; !name.empty()) {
    // Spaces in both a name and its cells may be two columns that a ragged row has bridged.
    // A name over no cell may have slid off its column, which then has none.
    const bool all_named = std::ranges::none_of(lines.front().cells, is_empty);
    return (any_cell(i, std::not_fn(is_empty)) || (i > 0 && all_named)) &&
           !(has_space(name) && any_cell(i, has_space));
  }
  // With no name it is the rows' names, or part of a text; never the 1 of `1 300` or a unit.
  if (i == 0) {
    return !any_cell(i, is_empty);
  }
  return any_cell(i, is_word) &&
         (!any_cell(i - 1, is_number) || (!is_close_to_next(i - 1) && is_close_to_next(i)));
}

std::vector<Span> words_of(std::span<const Record> lines) {
  std::vector<Span> words;
  for (const Record& line : lines) {
    std::ranges::copy(places_of(line), std::back_inserter(words));
  }
  return words;
}

/// A word of the header that stands over no cell is part of the name one space after it, or else
/// of the one before it, as `floor` is of `floor area`.
std::vector<Span> names_of(const Record& header, std::span<const Span> cells) {
  std::vector<Span> names = places_of(header);
  const auto is_over_cells = [&](const Span& name) {
    return std::ranges::any_of(cells, [&](const Span& cell) { return cell.touches(name); });
  };
  for (std::size_t first = 0, end = 0; first < names.size(); first = end) {
    // Each run of words with single spaces between them, up to the last that stands over cells.
    std::size_t last_over = first;
    for (end = first; end < names.size() && (end == first || header.gaps[end - 1] == 1); ++end) {
      last_over = is_over_cells(names[end]) ? end : last_over;
    }
    for (std::size_t i = first; i + 1 < end; ++i) {
      names[i].last += i >= last_over || !is_over_cells(names[i]) ? 1 : 0;
    }
  }
  return names;
}

}  // namespace

std::vector<Span> find_fixed_columns(const Record& header, std::span<const Record> rows) {
  std::vector<Record> lines{header};
  lines.insert(lines.end(), rows.begin(), rows.end());
  if (std::ranges::none_of(lines, &Record::padded)) {
    return {};
  }
  std::vector<Span> words = merged(words_of(rows));
  std::ranges::copy(names_of(header, words), std::back_inserter(words));
  std::vector<Span> columns = merged(std::move(words));
  if (columns.size() < 2 ||
      !std::ranges::all_of(lines, [&](Record& line) { return regroup(line, columns); })) {
    return {};
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!is_one_column(i, columns, lines)) {
      return {};
    }
  }
  return columns;
}

bool regroup(Record& record, std::span<const Span> columns) {
  if (record.quoted_cells > 0 || record.empty() || record.cells[0] == "#") {
    return false;
  }
  std::vector<std::string> cells(columns.size());
  const std::vector<Span> places = places_of(record);
  std::optional<std::size_t> column;
  for (std::size_t i = 0; i < places.size(); ++i) {
    // A name may be longer than any from which the columns were found.
    const Span& word = places[i];
    const bool runs_on =
        column && record.gaps[i - 1] == 1 && is_word(cells[*column]) &&
        (*column + 1 == columns.size() || word.last + 1 < columns[*column + 1].first);
    column = runs_on ? column : column_of(word, columns);
    if (!column || (!cells[*column].empty() && record.gaps[i - 1] > 1)) {
      return false;
    }
    cells[*column] += (cells[*column].empty() ? "" : " ") + record.cells[i];
  }
  record.cells = std::move(cells);
  record.gaps.clear();
  record.indent = 0;
  return true;
}

}  // namespace mktfhe::tables
