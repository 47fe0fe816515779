#include "tables/src/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <numeric>
#include <span>

#include "tables/src/body.hpp"
#include "tables/src/sample.hpp"
#include "tables/src/units.hpp"

namespace mktfhe::tables {
namespace {

/// The column of each cell in a row of units. Between blanks, a column without a unit leaves no
/// cell; the others then go with the columns of numbers, or with the names that they stand under.
std::vector<std::size_t> columns_of_units(const Layout& layout, std::span<const Record> below) {
  const Record& units = below.front();
  const std::size_t width = layout.names.size();
  const std::size_t unnamed =
      layout.fit == HeaderFit::row_names && units.cells.size() < width ? 1 : 0;
  std::vector<std::size_t> columns(units.cells.size());
  std::iota(columns.begin(), columns.end(), unnamed);
  if (!layout.dialect.aligned() || unnamed + columns.size() >= width) {
    return columns;
  }
  const Body body = find_body(below);
  std::vector<std::size_t> numeric;
  for (std::size_t column = unnamed; column < body.width; ++column) {
    if (body.numeric[column]) {
      numeric.push_back(column);
    }
  }
  if (numeric.size() == columns.size()) {
    return numeric;
  }
  columns.clear();
  const std::vector<Stretch> names = layout.header.places();
  for (const Stretch& place : units.places()) {
    const auto name =
        std::ranges::find_if(names, [&](const Stretch& each) { return each.touches(place); });
    // Counted from the right, past any `#` before the names. Under no name, it is `width`.
    columns.push_back(width - static_cast<std::size_t>(names.end() - name));
  }
  return columns;
}

std::vector<std::string> read_units(const Layout& layout, std::span<const Record> below) {
  std::vector<std::string> units(layout.names.size());
  if (layout.units_line) {
    const std::vector<std::size_t> columns = columns_of_units(layout, below);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (columns[i] < units.size()) {
        units[columns[i]] = stated_unit(below.front().cells[i]);
      }
    }
  }
  return units;
}

}  // namespace

RecordKind Layout::kind_of_record(const Record& record) const {
  if (record.empty()) {
    return RecordKind::empty;
  }
  if (is_ruler(record)) {
    return RecordKind::ruler;
  }
  if (fit != HeaderFit::absent && record.cells == header.cells) {
    return RecordKind::repeated_header;
  }
  // A label such as "#1" or an error such as "#DIV/0!" starts a row, not a comment.
  const std::string& first = record.cells[0];
  const bool comment =
      first.starts_with('#') && !record.starts_quoted &&
      (first.starts_with("# ") || !fits(record) || (first == "#" && dialect.aligned()));
  return comment ? RecordKind::comment : RecordKind::row;
}

bool Layout::fits(const Record& record) const {
  if (record.out_of_line) {
    return false;
  }
  return record.cells.size() == names.size() ||
         (record.cells.size() >= named_width && record.filled_width() <= named_width &&
          (last_name_filled || record.cells.size() < names.size()));
}

Layout detect_layout(const ByteSource& source, const std::string& encoding,
                     std::optional<char> delimiter, ExpectedNames expected) {
  const Sample sample = best_sample(source, encoding, delimiter, expected);
  if (sample.failure && sample.header.rows == 0) {
    std::rethrow_exception(sample.failure);
  }
  if (sample.records.empty()) {
    throw DataError(fmt::format("{} is empty", source.name()));
  }
  const auto header = sample.records.begin() + static_cast<std::ptrdiff_t>(sample.header.index);
  Layout layout{.dialect = sample.dialect,
                .fit = sample.header.fit,
                .header_may_be_short = sample.header.may_be_short,
                .header = *header,
                .titles = {sample.records.begin(), header},
                .first_line = header->line,
                .names = sample.header.names,
                .named_width = Record{.cells = sample.header.names}.filled_width()};
  const std::span<const Record> below(header + 1, sample.records.end());
  if (layout.fit != HeaderFit::absent) {
    if (std::ranges::any_of(below, has_number) && is_units_row(below.front())) {
      layout.units_line = below.front().line;
    }
    layout.first_line = layout.units_line.value_or(header->line) + 1;
  }
  layout.last_name_filled = std::ranges::none_of(below, [&](const Record& record) {
    return record.cells.size() == layout.names.size() && record.filled_width() < layout.named_width;
  });
  if (const auto row = std::ranges::find_if(below, has_number);
      sample.header.may_split_labels && row != below.end() && row->cells.size() > 1) {
    layout.split_label = row->cells[0] + ' ' + row->cells[1];
  }
  layout.units = read_units(layout, below);
  layout.alignment = Alignment({header, sample.records.end()}, layout.names.size());
  return layout;
}

}  // namespace mktfhe::tables
