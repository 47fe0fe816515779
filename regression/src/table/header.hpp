// Finding the column names among a file's first records.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "regression/src/table/records.hpp"

namespace mktfhe::regression {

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
  /// Among the records. With no header, that of the first row.
  std::size_t index = 0;
  /// One for each column: empty if it is unnamed, and V1, V2, ... with no header.
  std::vector<std::string> names;
  /// The usual count of cells in a row, how many records have it, and the numbers in those.
  std::size_t width = 0;
  std::size_t rows = 0;
  std::size_t numbers = 0;
};

/// The header is the record that names the most columns of numbers, above the first row that
/// fills them. There is at least one record, and none is empty.
Header find_header(std::span<const Record> records, const Dialect& dialect);

/// Has no numbers, and at least half of its words are units such as `kg`, `(years)` or `-`.
bool is_units_row(const Record& record);

}  // namespace mktfhe::regression
