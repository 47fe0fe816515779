// Finding what separates a file's cells.
#pragma once

#include <optional>
#include <string>

#include "tables/src/sample.hpp"

namespace mktfhe::tables {

/// In the dialect that suits the first records best, of those that a given delimiter or a `sep=`
/// line leaves.
Sample best_sample(const ByteSource& source, const std::string& encoding,
                   std::optional<char> delimiter, ExpectedNames expected);

}  // namespace mktfhe::tables
