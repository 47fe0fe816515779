#include "tables/src/cut.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "tables/src/body.hpp"
#include "tables/src/fixed_width.hpp"

namespace mktfhe::tables {
namespace {

/// The header leaves the first column unnamed if, and only if, it does not stand over it.
bool lines_up(const Sample& sample, bool indented) {
  return sample.header.fit == (indented ? HeaderFit::row_names : HeaderFit::exact);
}

/// Some name has a space, and so has every cell below it: they may be two columns set close.
bool has_split_column(const Sample& sample) {
  const Header& header = sample.header;
  for (std::size_t column = 0; column < std::min(header.names.size(), header.width); ++column) {
    const auto split = [&](const Record& record) {
      return record.cells.size() != header.width ||
             record.cells[column].find(' ') != std::string::npos;
    };
    if (header.names[column].find(' ') != std::string::npos &&
        std::ranges::all_of(std::span(sample.records).subspan(header.index + 1), split)) {
      return true;
    }
  }
  return false;
}

/// Cut at every blank, a row such as `Mazda RX4 21` can pass for the header, and a title such as
/// `Table 1` for a row.
std::size_t header_of_words(const Sample& words, ExpectedNames expected) {
  const auto named = std::ranges::find_if(words.records, [&](const Record& record) {
    return !has_number(record) && has_expected_name(record.cells, expected);
  });
  if (named != words.records.end()) {
    return static_cast<std::size_t>(named - words.records.begin());
  }
  std::size_t index = words.header.index;
  while (index > 0 && has_number(words.records[index])) {
    --index;
  }
  return index;
}

/// Counting fits every row, and yet position shows other names or cells. A row that is typed with
/// single spaces does not claim to line up, and one whose first word is the longest may only be
/// pushed to the right by it.
bool corrects(const Sample& placed, const Sample& counted, std::span<const Record> rows,
              ExpectedNames expected) {
  if (placed.header.names != counted.header.names) {
    const auto is_lost = [&](const std::string& name) {
      return has_expected_name(counted.header.names, {&name, 1}) &&
             !has_expected_name(placed.header.names, {&name, 1});
    };
    const auto named =
        std::ssize(placed.header.names) - std::ranges::count(placed.header.names, "");
    return named > 1 && std::ranges::none_of(expected, is_lost);
  }
  std::size_t agreeing_end = 0;
  std::optional<std::size_t> differing_end;
  for (const Record& row : rows) {
    const Record* own = placed.own_row(row);
    if (own == nullptr) {
      return false;
    }
    const std::size_t end = row.places().at(0).last;
    if (own->cells == counted.own_row(row)->cells) {
      agreeing_end = std::max(agreeing_end, end);
    } else if (row.padded()) {
      differing_end = std::max(differing_end.value_or(0), end);
    }
  }
  return differing_end && *differing_end <= agreeing_end + 1;
}

std::vector<bool> filled_cells(const Record& record) {
  std::vector<bool> filled(record.filled_width());
  for (std::size_t i = 0; i < filled.size(); ++i) {
    filled[i] = !record.cells[i].empty();
  }
  return filled;
}

}  // namespace

Cuts::Cuts(const Sampler& sampler, const std::string& encoding)
    : sampler_(sampler),
      narrow_(sampler.take({.encoding = encoding, .delimiter = ' '})),
      wide_(sampler.take({.encoding = encoding, .delimiter = ' ', .wide_gaps = true})) {}

// Single spaces make more numbers of `Plot 1` or `1 200`, so it is the header that decides. Where
// it fits both cuts, wide gaps must join cells and turn no column of numbers into words.
const Sample& Cuts::by_count() const {
  const Header& narrow = narrow_.header;
  const Header& wide = wide_.header;
  const bool rival = wide.width > 1 && wide.rows >= std::max<std::size_t>(narrow.rows, 1) &&
                     lines_up(wide_, narrow.indented);
  const bool joins =
      wide.width < narrow.width && wide.words == narrow.words && !has_split_column(wide_);
  return (rival && (joins || !lines_up(narrow_, narrow.indented))) || wide_.beats(narrow_)
             ? wide_
             : narrow_;
}

Sample Cuts::best() const {
  const Sample& counted = by_count();
  if (narrow_.records.empty()) {
    return counted;
  }
  Sample words = narrow_;
  words.header.index = header_of_words(words, sampler_.expected);
  const Record& header = words.records[words.header.index];
  const std::vector<Record> rows = words.first_rows();
  const bool fits =
      std::ranges::all_of(rows, [&](const Record& row) { return counted.own_row(row) != nullptr; });
  Dialect dialect = words.dialect;
  dialect.fixed_columns = find_fixed_columns(header, rows);
  if (dialect.fixed_columns.empty() ||
      (fits && counted.dialect.wide_gaps && !has_split_column(counted))) {
    return counted;
  }
  const Sample placed = sampler_.take(dialect);
  const bool same_header = placed.header.fit == HeaderFit::exact &&
                           placed.records[placed.header.index].line == header.line;
  if (!same_header) {
    return counted;
  }
  // Tab stops differ between editors, and the wrong ones leave cells empty in many rows.
  if (std::ranges::any_of(rows, &Record::has_tabs)) {
    const auto gapped = std::ranges::count_if(rows, [&](const Record& row) {
      const Record* own = placed.own_row(row);
      return own == nullptr || !std::ranges::equal(own->cells, placed.header.names,
                                                   [](const auto& cell, const auto& name) {
                                                     return name.empty() || !cell.empty();
                                                   });
    });
    return !fits && gapped <= 1 + std::ssize(rows) / 5 ? placed : counted;
  }
  return !fits || corrects(placed, counted, rows, sampler_.expected) ? placed : counted;
}

bool is_padded_with_tabs(const Sample& sample) {
  const std::vector<Record> rows = sample.first_rows();
  if (sample.dialect.delimiter != '\t' || rows.empty()) {
    return false;
  }
  const std::vector<bool> names = filled_cells(sample.records[sample.header.index]);
  const auto fills_names = [&](const Record& row) {
    return std::ranges::count(filled_cells(row), true) == std::ranges::count(names, true);
  };
  const auto is_shifted = [&](const Record& row) {
    return filled_cells(row) != filled_cells(rows.front());
  };
  // Rows with names of their own and one empty cell each would look the same.
  const bool labelled =
      !names.front() || (sample.header.fit == HeaderFit::row_names &&
                         (rows.front().starts_quoted || rows.front().cells[0] == "1"));
  return !labelled && std::ranges::all_of(rows, fills_names) &&
         (std::ranges::any_of(rows, is_shifted) ||
          (sample.header.fit == HeaderFit::exact && filled_cells(rows.front()) != names));
}

}  // namespace mktfhe::tables
