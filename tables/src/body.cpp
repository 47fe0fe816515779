#include "tables/src/body.hpp"

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/date.hpp"

namespace mktfhe::tables {
namespace {

/// The cells of a record of the body's width that are of this kind, in the columns of numbers.
std::size_t count_among_numbers(const Record& record, const Body& body, CellKind kind) {
  std::size_t count = 0;
  for (std::size_t column = 0; column < body.width; ++column) {
    count += body.numeric[column] && kind_of(record.cells[column]) == kind ? 1 : 0;
  }
  return count;
}

bool has_rising_index(const Body& body) {
  const auto index = [](const Record* row) {
    return std::pair<std::size_t, std::string_view>(row->cells[0].size(), row->cells[0]);
  };
  const auto is_index = [](const Record* row) {
    return std::ranges::all_of(row->cells[0], is_digit);
  };
  return std::ranges::all_of(body.rows, is_index) &&
         std::ranges::adjacent_find(body.rows, std::greater_equal<>(), index) == body.rows.end();
}

std::size_t distinct_cells(const Body& body, std::size_t column) {
  std::set<std::string_view> cells;
  for (const Record* row : body.rows) {
    cells.insert(row->cells[column]);
  }
  return cells.size();
}

bool is_word_before_number(const Body& body, std::size_t column) {
  return column + 1 < body.width && !body.numeric[column] && body.numeric[column + 1];
}

/// Labels such as `Plot 1` in a later column also make every row one cell too wide.
bool has_later_label(const Body& body) {
  for (std::size_t column = 1; column < body.width; ++column) {
    if (is_word_before_number(body, column) && body.rows.size() > 1 &&
        distinct_cells(body, column) == 1) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool has_number(const Record& record) { return std::ranges::any_of(record.cells, is_number); }

Body find_body(std::span<const Record> records) {
  Body body;
  std::map<std::size_t, std::vector<const Record*>> by_width;
  for (const Record& record : records) {
    if (has_number(record)) {
      auto& rows = by_width[record.cells.size()];
      rows.push_back(&record);
      if (std::pair(rows.size(), record.cells.size()) > std::pair(body.rows.size(), body.width)) {
        body.width = record.cells.size();
        body.rows = rows;
      }
    }
  }
  for (std::size_t column = 0; column < body.width; ++column) {
    std::map<CellKind, std::size_t> counts;
    for (const Record* row : body.rows) {
      ++counts[kind_of(row->cells[column])];
    }
    const std::size_t numbers = counts[CellKind::number];
    body.numeric.push_back(numbers > 0 && numbers >= counts[CellKind::word]);
    body.numbers += numbers;
    body.words += counts[CellKind::word];
  }
  return body;
}

bool has_stray_word(const Record& record, const Body& body) {
  return count_among_numbers(record, body, CellKind::word) > 0;
}

bool is_sound_row(const Record& record, const Body& body) {
  return record.cells.size() == body.width && !has_stray_word(record, body) &&
         count_among_numbers(record, body, CellKind::number) >
             count_among_numbers(record, body, CellKind::missing);
}

bool is_indented(const Record& header, const Body& body, const Dialect& dialect) {
  return dialect.aligned() && !body.rows.empty() &&
         std::ranges::all_of(body.rows, [&](const Record* row) {
           return row->line <= header.line || row->indent + row->cells[0].size() <= header.indent;
         });
}

bool has_row_numbers(const Body& body) {
  return has_rising_index(body) && body.rows.back()->cells[0] == std::to_string(body.rows.size());
}

bool overhangs(const Record& row, std::size_t size) {
  return row.filled_width() > size || (row.cells.size() > size && row.ends_quoted);
}

bool is_numbered_by_r(const Body& body) {
  const Record& last = *body.rows.back();
  return last.starts_quoted && last.quoted_cells + 1 < body.width && has_row_numbers(body);
}

bool may_split_labels(const Record& header, const Body& body, const Dialect& dialect) {
  const std::vector<std::string>& last = body.rows.back()->cells;
  const bool timestamp = read_date(last[0]) && read_date(last[0] + ' ' + last[1]);
  return dialect.aligned() && !body.rows.back()->starts_quoted &&
         !is_indented(header, body, dialect) &&
         (timestamp ||
          (is_word_before_number(body, 0) &&
           (distinct_cells(body, 0) < body.rows.size() ||
            is_one_of(header.cells[0], {"name", "label", "site", "plot", "place", "station", "item",
                                        "model", "sample", "subject", "id"}))));
}

bool has_row_names(const Record& header, const Body& body, const Dialect& dialect) {
  const auto full = static_cast<std::size_t>(std::ranges::count_if(
      body.rows, [&](const Record* row) { return overhangs(*row, body.width - 1); }));
  const bool mostly_full = 2 * full > body.rows.size();
  if (body.rows.back()->starts_quoted) {
    return mostly_full || has_rising_index(body);
  }
  if (dialect.aligned() && (header.padded() || std::ranges::any_of(body.rows, &Record::padded) ||
                            has_later_label(body))) {
    return false;
  }
  const auto is_filled = [&](std::size_t column) {
    return std::ranges::any_of(body.rows,
                               [&](const Record* row) { return !row->cells[column].empty(); });
  };
  bool all_filled = true;
  for (std::size_t column = 0; column < body.width; ++column) {
    all_filled &= is_filled(column);
  }
  if (dialect.delimiter == ',' || !mostly_full || !(all_filled || has_row_numbers(body))) {
    return false;
  }
  return body.numeric.front() ? has_rising_index(body)
                              : body.numeric.back() || full == body.rows.size();
}

}  // namespace mktfhe::tables
