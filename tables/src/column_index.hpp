// Choosing columns by name, and reading those that are chosen.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/content.hpp"

namespace mktfhe::tables {

/// Finds a table's columns by the names that users give them.
class ColumnIndex {
 public:
  /// `content` must outlive the index.
  explicit ColumnIndex(const Content& content);

  /// The columns of exactly this name; or else of this name in any letter case; or else of this
  /// name with a unit in brackets added, left off or spelled another way.
  std::vector<std::size_t> find(std::string_view name) const;
  /// Throws unless that finds one column.
  std::size_t index_of(std::string_view name) const;
  /// The selected numbers' columns, the texts', and then the id's. Throws if one is used twice.
  std::vector<std::size_t> resolve(const Selection& selection) const;

  const std::string& unit_in_name(std::size_t column) const { return keys_[column].unit; }

 private:
  /// A column's name, in the forms by which it is found.
  struct Key {
    std::string name;
    std::string stem;
    std::string unit;
    /// Without what it has in brackets, be that a unit or not.
    std::string bare;
  };

  const Content& content_;
  const Outline& outline_;
  std::vector<Key> keys_;
};

/// The pass behind `Table::for_each_row`. `columns` are as `ColumnIndex::resolve` gives them.
Reading read_selection(const Content& content, const TableOptions& options,
                       const Selection& selection, std::span<const std::size_t> columns,
                       const std::function<void(const Row&)>& visit);

}  // namespace mktfhe::tables
