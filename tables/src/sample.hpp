// A file's first records, read in one dialect so that it can be judged against others.
#pragma once

#include <cstdint>
#include <exception>
#include <vector>

#include "tables/src/header.hpp"

namespace mktfhe::tables {

struct Sample {
  Dialect dialect;
  std::vector<Record> records;
  /// The error that ended the records early, if one did.
  std::exception_ptr failure;
  Header header;

  /// A header over many rows of several cells shows the right delimiter. Blanks come last, since
  /// they also split the words in a cell.
  bool beats(const Sample& other) const;
  /// The records with numbers below the header, down to the first empty line after them.
  std::vector<Record> first_rows() const;
  /// Its record for the line of a row that was split another way. Null unless that fits the header.
  const Record* own_row(const Record& row) const;
};

struct Sampler {
  const ByteSource& source;
  /// Below any `sep=` line.
  std::uint64_t first_line;
  ExpectedNames expected;

  /// With single quotes if the header has them, or if more rows then fit it. Otherwise they are
  /// apostrophes, or mark a number as text.
  Sample take(Dialect dialect) const;
};

/// The sample in the dialect that suits the records best, of those that a given delimiter or a
/// `sep=` line leaves.
Sample best_sample(const ByteSource& source, const std::string& encoding,
                   std::optional<char> delimiter, ExpectedNames expected);

/// A code fence, or a line drawn under a header.
bool is_ruler(const Record& record);

}  // namespace mktfhe::tables
