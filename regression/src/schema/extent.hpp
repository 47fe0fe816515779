// What a column of numbers spans over all tables, and the range that a draft gives it.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

class Extent {
 public:
  explicit Extent(std::string column) : column_(std::move(column)) {}

  /// Before its cells. Throws if it states another unit than an earlier one. It must outlive this.
  void add_table(const Table& table);
  void add(const Decimal& value);

  /// Rounded well outward. Unless it is to be centred, its span reaches to zero. Throws if true
  /// and false meet other numbers than 1 and 0.
  ColumnSchema draft(bool centred, int span_bits, std::vector<std::string>& notes) const;

 private:
  std::string column_;
  bool seen_ = false;
  Decimal min_;
  Decimal max_;
  /// The most that a cell needs.
  int decimals_ = -ColumnSchema::max_decimals;
  /// The table at hand, one with true and false, and one with another value than 0 and 1.
  const Table* table_ = nullptr;
  const Table* boolean_source_ = nullptr;
  const Table* other_source_ = nullptr;
  /// The first that a table states, and that table; or the first that has the column.
  std::string_view unit_;
  const Table* unit_source_ = nullptr;
};

}  // namespace mktfhe::regression
