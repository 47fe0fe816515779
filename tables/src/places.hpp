// Where the cells of a row in aligned columns stand on its line.
#pragma once

#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// In characters, with a terminal's tab stops. Empty for a row with quotes, or one that was not cut
/// at its blanks.
std::vector<Span> places_of(const Record& row);

}  // namespace mktfhe::tables
