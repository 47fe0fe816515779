// The first pass over a file: where its rows end, and how its columns are written.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tables/src/column.hpp"
#include "tables/src/layout.hpp"

namespace mktfhe::tables {

struct Survey {
  /// Where the last row starts. Totals and footnotes may follow it.
  std::uint64_t last_line = 0;
  std::vector<ColumnFormat> formats;
  /// For the user: every line that is skipped, and those that are read although they look odd.
  std::vector<std::string> notes;
};

/// Throws for a row that does not fit the header, and if there are no rows.
Survey survey_rows(const Source& source, const Layout& layout, std::optional<char> decimal_mark);

}  // namespace mktfhe::tables
