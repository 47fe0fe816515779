#pragma once

#include "tables/src/layout.hpp"

namespace mktfhe::tables {

/// Throws, with the place and what to do, if a row has too few or too many cells, has two that may
/// be one, or has a quote that takes in other rows.
void check_shape(const ByteSource& source, const Layout& layout, const Record& row);

}  // namespace mktfhe::tables
