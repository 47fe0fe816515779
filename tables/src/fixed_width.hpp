// Aligned columns read by position, for tables whose blanks do not tell their cells apart: R and
// pandas print `Mazda RX4 21.0 6`, and an empty cell is only more blanks.
#pragma once

#include <span>
#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// The stretches between the positions that are blank in every line, all split at every blank.
/// Empty unless some line is padded, and the names show each to be one column.
std::vector<Stretch> find_fixed_columns(const Record& header, std::span<const Record> rows);

/// Gives the record a cell for each column. False, and no change, if a word is in none or in two,
/// or if more than a space parts two words of one column.
bool regroup(Record& record, std::span<const Stretch> columns);

}  // namespace mktfhe::tables
