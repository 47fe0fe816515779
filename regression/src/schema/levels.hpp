// The levels that a categorical column has, over all tables.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

class Levels {
 public:
  explicit Levels(std::string column) : column_(std::move(column)) {}

  void add(const Table& table, std::uint64_t line, const std::string& cell);

  /// Throws for a single level, and for so many that the column is an identifier.
  ColumnSchema as_feature(bool has_reference, std::vector<std::string>& notes) const;
  /// Throws unless there are two.
  ColumnSchema as_target(std::vector<std::string>& notes) const;

 private:
  /// In the order that the first table gives; or else by value if all are numbers, and else by code
  /// point. Throws for a single one.
  std::vector<std::string> sorted(std::vector<std::string>& notes) const;

  std::string column_;
  std::set<std::string> levels_;
  std::vector<std::string> given_order_;
  /// The values of those that are numbers. Each counts once: `01` is `1` in a table without words.
  std::set<Decimal> numbers_;
  std::uint64_t rows_ = 0;
  /// Where the first cell stands, and whether it is a number: a refusal starts with these.
  Place place_;
  std::string opening_;
};

}  // namespace mktfhe::regression
