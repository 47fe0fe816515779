// Choosing columns by name, and reading those that are chosen.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/column_finder.hpp"
#include "tables/src/content.hpp"

namespace mktfhe::tables {

/// A table's columns, with refusals that describe the table.
class ColumnIndex : public ColumnFinder {
 public:
  /// `content` must outlive the index.
  explicit ColumnIndex(const Content& content)
      : ColumnFinder(content.outline().columns), content_(content), outline_(content.outline()) {}

  /// Throws unless `find` gives one column.
  std::size_t index_of(std::string_view name) const;
  /// The selected numbers' columns, the texts', and then the id's. Throws if one is used twice.
  std::vector<std::size_t> resolve(const Selection& selection) const;

 private:
  const Content& content_;
  const Outline& outline_;
};

/// The pass behind `Table::for_each_row`. `columns` are as `ColumnIndex::resolve` gives them.
Reading read_selection(const Content& content, const TableOptions& options,
                       const Selection& selection, std::span<const std::size_t> columns,
                       const std::function<void(const Row&)>& visit);

}  // namespace mktfhe::tables
