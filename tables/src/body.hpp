// The shape of the rows among a file's first records, against which a header is judged.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "tables/src/records.hpp"

namespace mktfhe::tables {

bool has_number(const Record& record);

/// What the records that hold numbers have in common.
struct Body {
  std::size_t width = 0;
  /// Those of that width.
  std::vector<const Record*> rows;
  /// For each column: it has numbers, and no more words than those.
  std::vector<bool> numeric;
  std::size_t numbers = 0;
  std::size_t words = 0;
};

Body find_body(std::span<const Record> records);

/// A record of its width has a word in a column of numbers.
bool has_stray_word(const Record& record, const Body& body);
/// Has no word in a column of numbers, and fills most of them.
bool is_sound_row(const Record& record, const Body& body);

/// In aligned columns, the header starts to the right of the rows' first cells.
bool is_indented(const Record& header, const Body& body, const Dialect& dialect);
/// Rows numbered 1, 2, 3 and so on.
bool has_row_numbers(const Body& body);
/// Has more than `size` cells, where `""` is a cell and a trailing delimiter is none.
bool overhangs(const Record& row, std::size_t size);
/// R quotes its row numbers but no other number, and may end every row with an empty cell.
bool is_numbered_by_r(const Body& body);
/// An extra cell is also what an unquoted `1,5`, a remark or a doubled tab leaves, so the rows must
/// look as R writes them. docs/input.md lists the signs.
bool has_row_names(const Record& header, const Body& body, const Dialect& dialect);
/// Such names may be the first words of labels like `Plot 1`: they repeat, are a timestamp's date,
/// or the header's first name calls for labels.
bool may_split_labels(const Record& header, const Body& body, const Dialect& dialect);

}  // namespace mktfhe::tables
