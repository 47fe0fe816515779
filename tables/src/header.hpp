// Finding the column names among a file's first records.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/tables/options.hpp>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// How a header matches the rows below it, from worst to best.
enum class HeaderFit {
  absent,
  mismatched,
  /// One name short, as R and pandas write a table whose rows start with their own names.
  row_names,
  exact,
};

struct Header {
  HeaderFit fit = HeaderFit::absent;
  /// Its position among the records. With no header, that of the first row.
  std::size_t index = 0;
  /// One for each column: empty if it is unnamed, and V1, V2, ... with no header.
  std::vector<std::string> names;
  /// The usual count of cells in a row.
  std::size_t width = 0;
  /// How many records below it are that wide, and have no stray word.
  std::size_t rows = 0;
  /// The cells of each kind in all records of that width.
  std::size_t numbers = 0;
  std::size_t words = 0;
  /// It starts to the right of the rows' first cells, as R and pandas print it.
  bool indented = false;
  /// It fits, but so would row numbers before columns of which the last is empty.
  bool may_be_short = false;
  /// The second column may be the rest of the first, as in `Plot 1`.
  bool may_split_labels = false;
};

/// The header is the record that has the most expected names, or else names the most columns of
/// numbers, above the first row that fills them. There is at least one record, and none is empty.
Header find_header(std::span<const Record> records, const Dialect& dialect, ExpectedNames expected);

bool has_expected_name(std::span<const std::string> names, ExpectedNames expected);

/// What R, pandas and people call the column that numbers the rows.
bool names_row_numbers(std::string_view name);

}  // namespace mktfhe::tables
