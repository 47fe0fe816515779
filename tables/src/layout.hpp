// A file's dialect and header, as its first records show them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tables/src/alignment.hpp"
#include "tables/src/header.hpp"

namespace mktfhe::tables {

/// What a record is. All but rows are skipped wherever they stand.
enum class RecordKind { row, empty, ruler, comment, repeated_header };

struct Layout {
  Dialect dialect;
  HeaderFit fit = HeaderFit::absent;
  /// See `Header::may_be_short`.
  bool header_may_be_short = false;
  /// The header as it is written; with none, the first row.
  Record header;
  /// The records above it, but for a `sep=` line.
  std::vector<Record> titles;
  std::optional<std::uint64_t> units_line;
  /// Where the rows start.
  std::uint64_t first_line = 0;
  /// Empty for an unnamed column.
  std::vector<std::string> names;
  /// The count of columns up to the last named one.
  std::size_t named_width = 0;
  /// That column is always filled, so a stray delimiter in a row cannot pass for a trailing one.
  bool last_name_filled = false;
  /// For each column, what the row of units states.
  std::vector<std::string> units;
  Alignment alignment;
  /// The first row's first two cells, if they may be one label. See `Header::may_split_labels`.
  std::optional<std::string> split_label;

  RecordKind kind_of_record(const Record& record) const;
  /// Has a cell for each column, give or take trailing delimiters.
  bool fits(const Record& record) const;
};

/// Throws, with the place and what to do, if a row has too few or too many cells, has two that may
/// be one, or has a quote that takes in other rows.
void check_shape(const ByteSource& source, const Layout& layout, const Record& row);

/// Tries each delimiter on the first records, unless one is given or a `sep=` line names it.
Layout detect_layout(const ByteSource& source, const std::string& encoding,
                     std::optional<char> delimiter, ExpectedNames expected);

}  // namespace mktfhe::tables
