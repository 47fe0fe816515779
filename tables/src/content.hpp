// What a table reads its rows from, be it a file or memory.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/table.hpp>

#include "base/lent/text.hpp"
#include "tables/src/column_format.hpp"
#include "tables/src/missing.hpp"
#include "tables/src/source.hpp"

namespace mktfhe::tables {

/// What is known of a table before its rows are read.
struct Outline {
  /// Printable, as the columns' names are.
  std::string name;
  /// Empty for an unnamed column.
  std::vector<std::string> columns;
  /// What is stated apart from the names and the cells. Empty where nothing is.
  std::vector<std::string> units;
  std::vector<ColumnFormat> formats;
  std::vector<std::string> notes;
};

class Content {
 public:
  /// Gets `Row::line`, and the cells up to the last named column at least.
  using Visitor = std::function<void(std::uint64_t, std::span<const std::string>)>;

  virtual ~Content() = default;

  virtual const Outline& outline() const = 0;
  virtual bool in_memory() const = 0;
  /// The real columns, and why a name that the user sees may not be among them.
  virtual std::string describe_header(std::string_view wanted) const = 0;
  /// The outline's formats, had the table been opened with these codes for each column.
  virtual std::vector<ColumnFormat> formats_with(std::span<const MissingCodes> codes) const = 0;
  virtual void for_each_row(const Visitor& visit) const = 0;

  /// See `Table::locate`.
  Place locate(std::uint64_t line, std::string_view column) const {
    return {outline().name, line, std::string(column), 0, in_memory()};
  }
};

std::unique_ptr<const Content> file_content(ByteSource source, const TableOptions& options,
                                            ExpectedNames expected);
std::unique_ptr<const Content> memory_content(std::string_view name, std::vector<Column> columns,
                                              const TableOptions& options);

}  // namespace mktfhe::tables
