#include "tables/src/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/body.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/units.hpp"

namespace mktfhe::tables {
namespace {

/// The record's cells without the `# ` that NumPy and gnuplot put before a header, or NIST's
/// `Data:`.
std::vector<std::string> uncommented(const Record& record, const Body& body,
                                     const Dialect& dialect) {
  std::vector<std::string> names = record.cells;
  if (record.starts_quoted) {
    return names;
  }
  if (dialect.aligned() && is_one_of(names[0], {"#", "data:"}) &&
      names.size() > std::max<std::size_t>(body.width, 1)) {
    names.erase(names.begin());
  } else if (names[0].starts_with("# ") && !names[0].starts_with("# of ")) {
    names[0].erase(0, 2);
  } else if (dialect.aligned() && names[0].size() > 1 && names[0].starts_with('#')) {
    names[0].erase(0, 1);
  }
  return names;
}

/// One cell that another delimiter would split.
bool is_unsplit(const Record& record) {
  return record.cells.size() == 1 && record.cells[0].find_first_of(",;\t|") != std::string::npos &&
         !has_number(record);
}

/// The record as a header, with its names lined up over the body's columns if they fit.
Header as_header(const Record& record, const Body& body, const Dialect& dialect) {
  Header header{.fit = HeaderFit::mismatched, .names = uncommented(record, body, dialect)};
  const std::size_t size = header.names.size();
  const std::size_t named = record.filled_width() - (record.cells.size() - size);
  const auto overhanging = [&](const Record* row) { return overhangs(*row, size); };
  if (named > body.width || is_unsplit(record)) {
    return header;
  }
  const bool one_short = size + 1 == body.width;
  const bool numbered_by_r = one_short && is_numbered_by_r(body);
  if (std::ranges::none_of(body.rows, overhanging) && !numbered_by_r) {
    header.fit = HeaderFit::exact;
    header.may_be_short = one_short && has_row_numbers(body);
    header.names.resize(body.width);
  } else if (one_short &&
             (is_indented(record, body, dialect) || has_row_names(record, body, dialect))) {
    header.fit = HeaderFit::row_names;
    header.may_split_labels = may_split_labels(record, body, dialect);
    header.names.insert(header.names.begin(), "");
  }
  return header;
}

/// Two points for each distinct word over a column of numbers, but one for what is more often
/// an export's details: a date, a label with a colon, a comment.
int naming_score(const Header& header, const Record& record, const Body& body) {
  std::set<std::string_view> words;
  int score = 0;
  for (std::size_t column = 0; column < body.width; ++column) {
    const std::string& name = header.names[column];
    if (body.numeric[column] && is_word(name) && words.insert(name).second) {
      score += is_number(name.substr(0, 1)) || name.ends_with(':') ? 1 : 2;
    }
  }
  return score > 1 && record.cells[0].starts_with('#') ? score - 1 : score;
}

/// Of equals, the lowest record wins, since titles stand above a header. What looks like the first
/// row can be one only by an expected name, such as a year.
std::optional<Header> fitting_header(std::span<const Record> records, const Body& body,
                                     const Dialect& dialect, ExpectedNames expected) {
  constexpr std::pair<std::ptrdiff_t, int> least_score(0, 1);
  std::optional<Header> best;
  auto best_score = least_score;
  bool in_rows = false;
  for (std::size_t i = 0; i < records.size() && !in_rows; ++i) {
    if (body.width == 1 && is_unsplit(records[i])) {  // then all above it is a title
      best.reset();
      best_score = least_score;
      continue;
    }
    Header header = as_header(records[i], body, dialect);
    // A row may have one of them too: the column `treatment` has the level `treatment`.
    const auto named = std::ranges::count_if(expected, [&](const std::string& name) {
      return has_expected_name(header.names, {&name, 1});
    });
    in_rows = is_sound_row(records[i], body);
    // Below a padded title, a row with a column called "units" is still the header.
    const bool units = best && best->index + 1 == i && records[i - 1].filled_width() > 1 &&
                       is_units_row(records[i]);
    if (header.fit == HeaderFit::mismatched || (named == 0 && (units || in_rows))) {
      continue;
    }
    if (const std::pair score(named, naming_score(header, records[i], body)); score >= best_score) {
      header.index = i;
      best = std::move(header);
      best_score = score;
    }
  }
  return best;
}

/// An export's details can look like a row, and then only an expected name shows the header.
std::optional<Header> named_header(std::span<const Record> records, const Body& body,
                                   const Dialect& dialect, ExpectedNames expected) {
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (has_number(records[i])) {
      continue;
    }
    Header header = as_header(records[i], body, dialect);
    if (header.fit != HeaderFit::mismatched && has_expected_name(header.names, expected)) {
      header.index = i;
      return header;
    }
  }
  return std::nullopt;
}

/// A table of categories alone has no numbers to show where its rows start. Below the last number,
/// its header is the first record that has an expected name, fills two cells, and has rows.
std::optional<Header> header_over_words(std::span<const Record> records, ExpectedNames expected) {
  const auto start = std::ranges::find_if(records.rbegin(), records.rend(), has_number).base();
  const auto named = std::ranges::find_if(start, records.end(), [&](const Record& record) {
    return record.filled_width() > 1 && !record.cells[0].starts_with("# ") &&
           has_expected_name(record.cells, expected);
  });
  if (named == records.end()) {
    return std::nullopt;
  }
  Header header{.fit = HeaderFit::exact,
                .index = static_cast<std::size_t>(named - records.begin()),
                .names = named->cells,
                .width = named->cells.size()};
  std::ranges::transform(header.names, header.names.begin(), clean_name);
  header.rows = static_cast<std::size_t>(
      std::ranges::count(named + 1, records.end(), header.width,
                         [](const Record& record) { return record.cells.size(); }));
  return header.rows > 0 ? std::optional(header) : std::nullopt;
}

/// Words above the rows are a header even if the rows do not fit it, so that those are refused.
Header fallback_header(std::span<const Record> records, const Body& body) {
  const auto first_row =
      static_cast<std::size_t>(std::ranges::find_if(records, has_number) - records.begin());
  const bool words_above =
      first_row > 0 && (records[first_row - 1].filled_width() > 1 || body.width == 1);
  if (first_row == records.size() || words_above) {
    const std::size_t index = first_row == records.size() ? 0 : first_row - 1;
    return {.fit = HeaderFit::mismatched, .index = index, .names = records[index].cells};
  }
  Header header{.index = first_row};
  for (std::size_t column = 1; column <= body.width; ++column) {
    header.names.push_back(fmt::format("V{}", column));
  }
  return header;
}

}  // namespace

Header find_header(std::span<const Record> records, const Dialect& dialect,
                   ExpectedNames expected) {
  const Body body = find_body(records);
  std::optional<Header> fitting;
  if (!body.rows.empty()) {
    fitting = fitting_header(records, body, dialect, expected);
    fitting = fitting ? fitting : named_header(records, body, dialect, expected);
  }
  if (!fitting || !has_expected_name(fitting->names, expected)) {
    if (auto over_words = header_over_words(records, expected)) {
      return *std::move(over_words);
    }
  }
  Header header = fitting ? *fitting : fallback_header(records, body);
  std::ranges::transform(header.names, header.names.begin(), clean_name);
  header.width = body.width;
  const std::uint64_t first_line =
      records[header.index].line + (header.fit == HeaderFit::absent ? 0 : 1);
  header.rows = static_cast<std::size_t>(std::ranges::count_if(body.rows, [&](const Record* row) {
    return row->line >= first_line && !has_stray_word(*row, body);
  }));
  header.numbers = body.numbers;
  header.words = body.words;
  header.indented = is_indented(records[header.index], body, dialect);
  return header;
}

bool has_expected_name(std::span<const std::string> names, ExpectedNames expected) {
  return std::ranges::any_of(names, [&](const std::string& name) {
    const auto is_expected = [&](std::string_view text) {
      return std::ranges::count(expected, name_key(text), name_key) > 0;
    };
    return !name.empty() && (is_expected(name) || is_expected(quantity_of(name).stem));
  });
}

bool names_row_numbers(std::string_view name) {
  return is_one_of(name, {"", "rownames", "row.names", "...1", "unnamed: 0", "unnamed: 0.1", "#"});
}

}  // namespace mktfhe::tables
