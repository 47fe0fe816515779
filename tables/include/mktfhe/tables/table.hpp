// Rows from data files as people save them, or from memory, read as a stream of exact numbers.
// docs/input.md has the rules.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/decimal.hpp>
#include <mktfhe/tables/options.hpp>

namespace mktfhe::tables {

/// A column in memory.
struct Column {
  std::string name;
  /// A double stands for the shortest decimal that rounds to it, so 0.1 is a tenth. NaN is missing,
  /// and an infinity is refused where it is read. Text is read as a file's cell is.
  std::variant<std::vector<double>, std::vector<std::string>> cells;
  /// Such as "kg". Empty if it is not stated.
  std::string unit = {};
  /// If set, the text is a category's, even where it looks like numbers, dates or `NA`: only an
  /// empty cell is missing. The levels that are listed here come first in a draft, in this order.
  std::optional<std::vector<std::string>> levels = {};
};

/// What most of a column's cells are.
enum class ColumnKind {
  empty,
  number,
  boolean,  ///< True and false, or yes and no, which are read as 1 and 0.
  date,     ///< Read as days since 1970-01-01.
  text,
};

/// The columns to read, by name in any letter case, and with or without a unit in brackets.
struct Selection {
  std::vector<std::string> numbers;
  std::optional<std::string> id = {};
  /// Codes for a missing value, besides those of `TableOptions::missing`.
  std::vector<std::string> missing = {};
  /// Columns of categories.
  std::vector<std::string> texts = {};
  /// Those of `texts` that have the level `+` elsewhere, as in a schema. See `Table::has_plus`.
  std::vector<std::string> with_plus = {};
};

/// Valid during the visit alone.
struct Row {
  /// Counts the visited rows from zero.
  std::uint64_t index;
  /// In a file, its line; in memory, its place among all rows. Both count from one.
  std::uint64_t line;
  /// Empty unless an id column is selected.
  std::string_view id;
  /// In the order of the selection.
  std::span<const Decimal> values;
  /// Likewise. They are printable, and in a column of numbers `4.0` is `4`.
  std::span<const std::string> texts = {};
};

/// What one pass over a table found.
struct Reading {
  std::uint64_t rows = 0;
  /// Left out by `TableOptions::drop_missing`.
  std::uint64_t dropped = 0;
  /// For the user: all of `Table::notes()`, and what this pass dropped, rounded or doubts.
  std::vector<std::string> notes;
};

/// Named columns of equal length. Every pass reads a file again, so memory does not grow with its
/// rows. Copies share the file or the cells. What cannot be read is a `DataError`.
class Table {
 public:
  /// Finds the encoding, dialect and header, and checks the shape of every row. "-" is standard
  /// input; it and any other pipe are spooled to a temporary file that has no name.
  explicit Table(const std::filesystem::path& path, const TableOptions& options = {},
                 ExpectedNames expected = {});
  /// The same for a file's bytes.
  static Table from_bytes(std::string_view name, std::string_view bytes,
                          const TableOptions& options = {}, ExpectedNames expected = {});
  /// Every row is data: none is taken for a title or a total. See also matrix.hpp.
  static Table from_columns(std::string_view name, std::vector<Column> columns,
                            const TableOptions& options = {});

  /// What messages call the table. Like the columns' names, it is free of control characters.
  const std::string& name() const;
  const TableOptions& options() const;
  /// The header, with an empty string for an unnamed column.
  const std::vector<std::string>& columns() const;
  bool has_column(std::string_view name) const;
  /// The header's spelling of a name. Throws for one that is unknown, listing the real ones.
  const std::string& column_name(std::string_view name) const;
  /// The named columns that hold numbers, stray words or not, but for `rownames`.
  std::vector<std::string> numeric_columns() const;
  ColumnKind kind_of(std::string_view name) const;
  /// What a row of units, the header's brackets, or the cells' percent or currency sign states.
  /// Empty if nothing does.
  std::string_view unit_of(std::string_view name) const;
  /// Those of `Column::levels`, spelled as in a `Row`.
  std::span<const std::string> levels_of(std::string_view name) const;
  /// A cell is `+`, as a test's result is. In a category, a dash is then a level and not missing.
  bool has_plus(std::string_view name) const;
  /// The column goes 0, 1, 2 or 1, 2, 3 and so on.
  bool counts_rows(std::string_view name) const;
  /// For the user: the lines that were skipped, and what was assumed.
  const std::vector<std::string>& notes() const;
  /// Of a cell, by its `Row::line`.
  Place locate(std::uint64_t line, std::string_view column) const;

  /// One pass. Throws at the first selected cell that is missing, ambiguous or not a number, and
  /// when no row is left.
  Reading for_each_row(const Selection& selection,
                       const std::function<void(const Row&)>& visit) const;

 private:
  struct State;
  explicit Table(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

}  // namespace mktfhe::tables
