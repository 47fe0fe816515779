#include "regression/src/table/alignment.hpp"

#include <algorithm>

#include "regression/src/table/cell.hpp"

namespace mktfhe::regression {
namespace {

/// Programs pad by characters, by bytes or by something between, so a cell starts no earlier than
/// by the first count and ends no later than by the second.
struct Place {
  std::size_t start;
  std::size_t end;
};

std::size_t characters_in(const std::string& utf8) {
  return static_cast<std::size_t>(std::ranges::count_if(
      utf8, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80U; }));
}

bool could_be_one_cell(const std::string& left, const std::string& right) {
  return kind_of(left) == CellKind::word || kind_of(right) == CellKind::word ||
         kind_of(left + ' ' + right) == CellKind::number;
}

}  // namespace

void AlignmentCheck::add(const Record& row) {
  // A row that is typed with single spaces throughout does not claim to line up.
  const bool padded = row.gaps.size() == 1 ||
                      std::ranges::any_of(row.gaps, [](std::size_t gap) { return gap > 1; });
  if (!padded || row.quoted_cells > 0) {
    return;
  }
  boundaries_.resize(std::max(boundaries_.size(), row.gaps.size()));
  Place left{row.indent, row.indent + row.cells[0].size()};
  for (std::size_t i = 0; i < row.gaps.size(); ++i) {
    const std::string& first = row.cells[i];
    const std::string& second = row.cells[i + 1];
    const Place right{left.start + characters_in(first) + row.gaps[i],
                      left.end + row.gaps[i] + second.size()};
    Boundary& boundary = boundaries_[i];
    if (row.gaps[i] > 1) {
      ++boundary.wide_rows;
      boundary.left_cells_end = std::max(boundary.left_cells_end, left.end);
      boundary.right_cells_start = std::min(boundary.right_cells_start, right.start);
    } else {
      ++boundary.tight_rows;
      if (right.end < boundary.earliest_end && could_be_one_cell(first, second)) {
        boundary.earliest_end = right.end;
        boundary.leftmost = {row.line, i + 1, first + ' ' + second};
      }
      if (left.start > boundary.latest_start && could_be_one_cell(first, second)) {
        boundary.latest_start = left.start;
        boundary.rightmost = {row.line, i, first + ' ' + second};
      }
    }
    left = right;
  }
}

std::optional<AlignmentCheck::Stray> AlignmentCheck::find_stray() const {
  for (const Boundary& boundary : boundaries_) {
    if (boundary.wide_rows == 0 || boundary.wide_rows < boundary.tight_rows) {
      continue;
    }
    if (boundary.earliest_end < boundary.right_cells_start) {
      return boundary.leftmost;
    }
    if (boundary.latest_start > boundary.left_cells_end) {
      return boundary.rightmost;
    }
  }
  return std::nullopt;
}

}  // namespace mktfhe::regression
