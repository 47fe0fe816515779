// Finding columns by the names that users give them.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mktfhe::tables {

class ColumnFinder {
 public:
  /// `columns` must outlive it.
  explicit ColumnFinder(std::span<const std::string> columns);

  /// The columns of exactly this name; or else of this name in any letter case; or else of this
  /// name with a unit in brackets added, left off or spelled another way.
  std::vector<std::size_t> find(std::string_view name) const;
  /// The unit in the name of the first column that has this name without one. Null if none has.
  const std::string* unit_beside(std::string_view stem) const;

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

  std::span<const std::string> columns_;
  std::vector<Key> keys_;
};

}  // namespace mktfhe::tables
