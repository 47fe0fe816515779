// Data files as people save them, read as a stream of exact numbers. docs/input.md has the rules.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/options.hpp>

#include "tables/lent/decimal.hpp"
#include "tables/lent/text.hpp"

namespace mktfhe::tables {

/// The columns to read, by name in any letter case.
struct Selection {
  std::vector<std::string> numbers;
  std::optional<std::string> id;
};

/// Valid during the visit alone.
struct Row {
  /// Counts the visited rows from zero.
  std::uint64_t index;
  std::uint64_t line;
  /// Empty unless an id column is selected.
  std::string_view id;
  /// In the order of the selection.
  std::span<const Decimal> values;
};

/// What one pass over a table found.
struct Reading {
  std::uint64_t rows = 0;
  /// Left out by `TableOptions::drop_missing`.
  std::uint64_t dropped = 0;
  /// For the user: all of `Table::notes()`, and what this pass dropped or rounded.
  std::vector<std::string> notes;
};

/// An open data file. Every pass reads it again, so memory does not grow with the rows.
/// Copies share the file.
class Table {
 public:
  /// Finds the encoding, dialect and header, and checks the shape of every row. "-" is standard
  /// input; it and any other pipe are spooled to a temporary file that has no name.
  explicit Table(const std::filesystem::path& path, const TableOptions& options = {},
                 ExpectedNames expected = {});
  /// The same for a file's bytes.
  static Table from_bytes(std::string_view name, std::string_view bytes,
                          const TableOptions& options = {}, ExpectedNames expected = {});

  /// What messages call the file. Like the columns' names, it is free of control characters.
  const std::string& name() const;
  /// The header, with an empty string for an unnamed column.
  const std::vector<std::string>& columns() const;
  bool has_column(std::string_view name) const;
  /// The header's spelling of a name. Throws for one that is unknown, listing the real ones.
  const std::string& column_name(std::string_view name) const;
  /// The named columns that hold numbers, stray words or not, but for `rownames`.
  std::vector<std::string> numeric_columns() const;
  /// A column's percent or currency sign, if it has one.
  std::string_view unit_of(std::string_view name) const;
  /// For the user: the lines that were skipped, and what was assumed.
  const std::vector<std::string>& notes() const;
  /// `FILE, line 7, column "x"`, to start a message with.
  std::string locate(std::uint64_t line, std::string_view column) const;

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
