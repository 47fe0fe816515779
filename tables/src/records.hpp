// From text to rows of cells. CSV libraries give neither line numbers nor aligned columns.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/error.hpp>

#include "tables/src/decoder.hpp"

namespace mktfhe::tables {

/// A stretch of a line, counted in characters, with both ends included.
struct Stretch {
  std::size_t first;
  std::size_t last;

  bool touches(const Stretch& other) const { return first <= other.last && other.first <= last; }
};

struct Dialect {
  std::string encoding;
  /// A space stands for a run of blanks.
  char delimiter = ',';
  /// In aligned columns, a single space is part of its cell.
  bool wide_gaps = false;
  /// If there are any, a word belongs to the column that it stands in.
  std::vector<Stretch> fixed_columns;
  /// A cell may also stand between single quotes, on one line.
  bool single_quotes = false;

  bool aligned() const { return delimiter == ' '; }
  bool keeps_spaces() const { return wide_gaps || !fixed_columns.empty(); }
};

struct Record {
  /// What a tab adds to the width of some blanks: more than their spaces, so both can be told.
  static constexpr std::size_t tab_width = 256;

  /// Where it starts.
  std::uint64_t line = 0;
  /// Unquoted and trimmed. There is at least one.
  std::vector<std::string> cells;
  /// The width of the blanks before the first cell.
  std::size_t indent = 0;
  /// In aligned columns, that of the blanks after each cell; the last may have none.
  std::vector<std::size_t> gaps;
  std::size_t quoted_cells = 0;
  bool starts_quoted = false;
  bool ends_quoted = false;
  bool spans_lines = false;
  /// Its words stand between or across the fixed columns, so they are left as they are.
  bool out_of_line = false;

  /// The count of cells up to the last that is not empty.
  std::size_t filled_width() const;
  /// Has more blanks than single ones between its cells.
  bool padded() const;
  bool has_tabs() const;
  /// Where its cells stand, with a terminal's tab stops. Empty if it has quotes, or was not cut at
  /// its blanks.
  std::vector<Stretch> places() const;
  bool empty() const { return filled_width() == 0; }
};

/// Bytes that are not of the dialect's encoding.
class EncodingError : public DataError {
 public:
  using DataError::DataError;
};

class RecordReader {
 public:
  static constexpr std::size_t max_columns = 4096;
  static constexpr std::size_t max_cell_bytes = std::size_t{1} << 16;
  static constexpr std::size_t max_row_bytes = std::size_t{1} << 20;

  RecordReader(const ByteSource& source, Dialect dialect);

  /// False at the end. Throws for broken quotes, bad bytes and the limits above.
  bool next(Record& record);

 private:
  static constexpr int end_of_text = -1;

  int peek();
  /// Consumes one character; any line ending is one, '\n'.
  char take();
  bool at_line_end();
  bool at_blank();
  /// Returns their width.
  std::size_t skip_blanks();
  void append(Record& record, char c);
  void read_quoted(Record& record);
  /// Consumes nothing.
  std::string_view rest_of_line();
  /// False, and nothing is consumed, unless a single quote opens a cell and another ends it.
  bool read_single_quoted(Record& record);
  /// Both are true if another cell follows.
  bool read_gap(Record& record, std::size_t taken);
  bool read_to_delimiter(Record& record);
  [[noreturn]] void fail(const Record& record, std::string_view cause) const;

  const ByteSource& source_;
  Dialect dialect_;
  Decoder decoder_;
  std::string_view text_;
  /// Holds `text_` when a line is needed whole that the decoder gives in pieces.
  std::string joined_;
  std::uint64_t line_ = 1;
  std::size_t row_bytes_ = 0;
};

}  // namespace mktfhe::tables
