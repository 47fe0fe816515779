// The first pass over a file: where its rows end, and how its columns are written.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tables/src/column_format.hpp"
#include "tables/src/layout.hpp"

namespace mktfhe::tables {

struct Survey {
  /// The rows start on these lines and between them. Totals and footnotes may stand outside.
  std::uint64_t first_line = 0;
  std::uint64_t last_line = 0;
  std::vector<ColumnFormat> formats;
  /// For the user: every line that is skipped, and those that are read although they look odd.
  std::vector<std::string> notes;
};

/// Throws for a row that does not fit the header, and if there are no rows.
Survey survey_rows(const ByteSource& source, const Layout& layout, const TableOptions& options);

}  // namespace mktfhe::tables
