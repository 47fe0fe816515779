// Whole rows, put together from uploads that may each hold only some of the columns.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "regression/src/messages/upload.hpp"

namespace mktfhe::regression {

/// What becomes of an id that lacks a column.
enum class Unmatched { refuse, drop };

struct MatchedRow {
  /// `values[value]` of upload `source`.
  struct Cell {
    std::size_t source;
    std::size_t value;
  };

  std::string label;
  /// In the order of the schema.
  std::vector<Cell> cells;
};

struct Matching {
  /// In the order in which they first appear.
  std::vector<MatchedRow> rows;
  /// For the user: what was dropped.
  std::vector<std::string> notes;
};

/// Matches by id the rows of those uploads that have this purpose, which must hold cells.
/// Throws if two give the same cell, or if dropping leaves no row.
Matching match_rows(const Study& study, std::span<const UploadHeader> headers, Purpose purpose,
                    Unmatched unmatched);

}  // namespace mktfhe::regression
