#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/layout.hpp"

namespace mktfhe::tables {
namespace {

/// Two stray quotes make one cell of the rows between them: for each of its line breaks, it then
/// has a row's delimiters and a number.
bool holds_rows(std::string_view cell, char delimiter, std::size_t columns) {
  const auto breaks = std::ranges::count(cell, '\n');
  if (breaks == 0 ||
      std::ranges::count(cell, delimiter) < breaks * static_cast<std::ptrdiff_t>(columns - 1)) {
    return false;
  }
  return std::cmp_greater_equal(numbers_in(cell, std::string{'\n', delimiter}), breaks);
}

std::string describe_column(const Layout& layout, std::size_t index) {
  const std::string& name = layout.names[index];
  return name.empty() ? std::to_string(index + 1) : quote(name);
}

std::string describe_misfit(const Layout& layout, const Record& row) {
  if (row.out_of_line) {
    return "the row does not line up with the columns above it";
  }
  const std::size_t size = row.cells.size();
  std::string cause;
  if (size < layout.named_width) {
    cause = fmt::format("it ends before column {}{}", describe_column(layout, size),
                        layout.dialect.aligned() ? ", or has an empty cell that needs NA" : "");
  } else if (layout.dialect.aligned()) {
    cause = "a cell with a space in it needs quotes";
  } else {
    cause = fmt::format("a cell with {} in it needs quotes",
                        quote(std::string(1, layout.dialect.delimiter)));
  }
  return fmt::format("the row has {} but the table has {}; {}", counted(size, "cell"),
                     counted(layout.names.size(), "column"), cause);
}

}  // namespace

void check_shape(const ByteSource& source, const Layout& layout, const Record& row) {
  if (!layout.fits(row)) {
    throw DataError({source.name(), row.line}, describe_misfit(layout, row));
  }
  if (const auto doubt = layout.alignment.doubt(row)) {
    throw DataError(
        {source.name(), row.line, layout.names[doubt->column], doubt->column + 1},
        fmt::format("{} stands like one cell, in a row with an empty one; quote "
                    "it and write NA for the empty cell, or line the row up with the others",
                    quote(doubt->joined)));
  }
  for (std::size_t i = 0; row.spans_lines && i < row.cells.size(); ++i) {
    if (holds_rows(row.cells[i], layout.dialect.delimiter, row.cells.size())) {
      throw DataError({source.name(), row.line, "", i + 1},
                      "the quote that opens here takes in whole rows; "
                      "remove it, or the line breaks in the cell");
    }
  }
}

}  // namespace mktfhe::tables
