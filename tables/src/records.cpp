#include "tables/src/records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/fixed_width.hpp"

namespace mktfhe::tables {

std::size_t Record::filled_width() const {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) {
    --width;
  }
  return width;
}

bool Record::padded() const {
  return indent > 0 || std::ranges::any_of(gaps, [](std::size_t gap) { return gap > 1; });
}

bool Record::has_tabs() const {
  return std::ranges::any_of(gaps, [](std::size_t gap) { return gap >= tab_width; });
}

std::vector<Stretch> Record::places() const {
  constexpr std::size_t tab_stop = 8;
  std::vector<Stretch> result;
  if (quoted_cells > 0 || gaps.size() + 1 < cells.size()) {
    return result;
  }
  std::size_t position = 0;
  for (const std::string& cell : cells) {
    const std::size_t blanks = result.empty() ? indent : gaps[result.size() - 1];
    if (const std::size_t tabs = blanks / tab_width; tabs > 0) {
      position = (position / tab_stop + tabs) * tab_stop;
    }
    const std::size_t first = position + blanks % tab_width;
    position = first + std::max<std::size_t>(characters_in(cell), 1);
    result.push_back({first, position - 1});
  }
  return result;
}

RecordReader::RecordReader(const ByteSource& source, Dialect dialect)
    : source_(source), dialect_(std::move(dialect)), decoder_(source, dialect_.encoding) {}

inline int RecordReader::peek() {
  if (text_.empty()) {
    text_ = decoder_.next();
    if (decoder_.failed()) {
      throw EncodingError({source_.name(), line_},
                          fmt::format("the text is not {}; name its encoding with `encoding`",
                                      printable(dialect_.encoding)));
    }
  }
  return text_.empty() ? end_of_text : static_cast<unsigned char>(text_.front());
}

inline char RecordReader::take() {
  const char c = text_.front();
  text_.remove_prefix(1);
  if (c != '\r' && c != '\n') {
    return c;
  }
  ++line_;
  if (c == '\r' && peek() == '\n') {
    text_.remove_prefix(1);
  }
  return '\n';
}

inline bool RecordReader::at_line_end() {
  const int c = peek();
  return c == '\n' || c == '\r' || c == end_of_text;
}

inline bool RecordReader::at_blank() {
  return peek() == ' ' || (peek() == '\t' && dialect_.delimiter != '\t');
}

std::size_t RecordReader::skip_blanks() {
  std::size_t width = 0;
  while (at_blank()) {
    width += take() == '\t' ? Record::tab_width : 1;
  }
  return width;
}

inline void RecordReader::append(Record& record, char c) {
  if (c == '\0') {
    fail(record, "a zero byte; this is not a text file, or it needs `encoding`");
  }
  if (record.cells.back().size() == max_cell_bytes) {
    fail(record, fmt::format("a cell is longer than the limit of {} bytes{}", max_cell_bytes,
                             record.spans_lines ? "; is its quote never closed?" : ""));
  }
  if (++row_bytes_ > max_row_bytes) {
    fail(record, fmt::format("the row is longer than the limit of {} bytes", max_row_bytes));
  }
  record.cells.back() += c;
}

void RecordReader::read_quoted(Record& record) {
  const std::uint64_t first_line = line_;
  take();
  while (true) {
    if (peek() == end_of_text) {
      fail(record, "a quote is never closed");
    }
    char c = take();
    if (c == '"' && peek() != '"') {
      break;
    }
    // A quote is doubled, or by R's write.table escaped with a backslash.
    if (c == '"' || (c == '\\' && dialect_.aligned() && peek() == '"')) {
      c = take();
    }
    record.spans_lines |= c == '\n';
    append(record, c);
  }
  // Two stray quotes must not turn the rows between them into one cell.
  if (line_ != first_line && !dialect_.aligned()) {
    skip_blanks();
  }
  if (line_ != first_line && !at_line_end() && !at_blank() && peek() != dialect_.delimiter) {
    fail(record, fmt::format("a quote is not closed before the one on line {}", line_));
  }
}

std::string_view RecordReader::rest_of_line() {
  const auto line_end = [&] {
    return std::ranges::find_if(text_, [](char c) { return c == '\n' || c == '\r'; });
  };
  for (bool more = true; more && line_end() == text_.end() && text_.size() < max_row_bytes;) {
    std::string text(text_);  // The decoder reuses its buffer.
    const std::string_view piece = decoder_.next();
    joined_ = std::move(text.append(piece));
    text_ = joined_;
    more = !piece.empty();
  }
  return {text_.begin(), line_end()};
}

// Only a quote before a delimiter closes the cell, so an apostrophe within it needs no escape.
bool RecordReader::read_single_quoted(Record& record) {
  const std::string_view line = rest_of_line().substr(0, max_cell_bytes);
  const auto ends_cell = [&](std::string_view rest) {
    const std::size_t next = dialect_.aligned() ? 0 : rest.find_first_not_of(' ');
    return next >= rest.size() || rest[next] == dialect_.delimiter ||
           (dialect_.aligned() && rest[next] == '\t');
  };
  std::string cell;
  for (std::size_t i = 1; i < line.size(); ++i) {
    if (const std::string_view pair = line.substr(i, 2); pair == "''" || pair == "\\'") {
      ++i;
    } else if (line[i] == '\'' && ends_cell(line.substr(i + 1))) {
      text_.remove_prefix(i + 1);
      std::ranges::for_each(cell, [&](char c) { append(record, c); });
      return true;
    }
    cell += line[i];
  }
  return false;
}

bool RecordReader::read_gap(Record& record, std::size_t taken) {
  record.gaps.push_back(taken + skip_blanks());
  return !at_line_end();
}

bool RecordReader::read_to_delimiter(Record& record) {
  while (!at_line_end()) {
    if (dialect_.aligned() && at_blank()) {
      if (peek() == '\t' || !dialect_.wide_gaps) {
        return read_gap(record, 0);
      }
      take();
      if (at_blank()) {
        return read_gap(record, 1);
      }
      append(record, ' ');
    } else if (const char c = take(); c == dialect_.delimiter) {
      return true;
    } else {
      append(record, c);
    }
  }
  return false;
}

bool RecordReader::next(Record& record) {
  if (peek() == end_of_text) {
    return false;
  }
  record.line = line_;
  record.cells.clear();
  record.gaps.clear();
  record.starts_quoted = record.spans_lines = false;
  record.indent = skip_blanks();
  record.quoted_cells = row_bytes_ = 0;
  for (bool more = true; more;) {
    std::string& cell = record.cells.emplace_back();
    if (record.cells.size() > max_columns) {
      fail(record, fmt::format("more than the limit of {} columns", max_columns));
    }
    skip_blanks();
    bool quoted = peek() == '"';
    if (quoted) {
      read_quoted(record);
    } else if (dialect_.single_quotes && peek() == '\'') {
      quoted = read_single_quoted(record);
    }
    record.ends_quoted = quoted;
    if (quoted) {
      record.starts_quoted |= record.cells.size() == 1;
      ++record.quoted_cells;
    }
    const std::size_t quoted_size = cell.size();
    more = read_to_delimiter(record);
    // With text after them the quotes are text too, so "3"5 is not 35.
    if (quoted && !trim(std::string_view(cell).substr(quoted_size)).empty()) {
      cell.insert(quoted_size, 1, '"').insert(0, 1, '"');
    }
    if (const std::string_view trimmed = trim(cell); trimmed.size() != cell.size()) {
      cell = std::string(trimmed);
    }
  }
  if (peek() != end_of_text) {
    take();
  }
  record.out_of_line = !dialect_.fixed_columns.empty() && !regroup(record, dialect_.fixed_columns);
  return true;
}

void RecordReader::fail(const Record& record, std::string_view cause) const {
  throw DataError({source_.name(), record.line, "", record.cells.size()}, std::string(cause));
}

}  // namespace mktfhe::tables
