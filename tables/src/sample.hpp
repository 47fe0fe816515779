// Trying each dialect on a file's first records.
#pragma once

#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "tables/src/header.hpp"

namespace mktfhe::tables {

/// The first records in one dialect.
struct Sample {
  Dialect dialect;
  std::vector<Record> records;
  /// What ended them early.
  std::exception_ptr failure;
  Header header;
};

/// In the dialect that suits them best, of those that a given delimiter or a `sep=` line leaves.
Sample best_sample(const Source& source, const std::string& encoding, std::optional<char> delimiter,
                   ExpectedNames expected);

/// A code fence, or a line drawn under a header.
bool is_ruler(const Record& record);

}  // namespace mktfhe::tables
