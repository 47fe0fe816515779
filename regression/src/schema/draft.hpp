// The parts of a draft: which columns it takes, and what each holds over all tables.
#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "regression/src/schema/schema.hpp"

namespace mktfhe::regression {

/// The target and the columns of `options`, with every feature and every category named, each as
/// the first table that has it spells it.
DraftOptions choose_columns(std::span<const Table> tables, const DraftOptions& options);

/// Where nobody chose the features: the table's columns that are left out, and those that are
/// taken although they only count its rows.
void note_default_choice(const Table& table, const DraftOptions& choice,
                         std::vector<std::string>& notes);

/// What a column of numbers spans, and the range that it is given.
class Extent {
 public:
  explicit Extent(std::string column) : column_(std::move(column)) {}

  /// Before its cells. Throws if it states another unit than an earlier one. It must outlive this.
  void add_table(const Table& table);
  void add(const Decimal& value);

  /// Unless it is to be centred, its span reaches to zero. Throws if true and false meet other
  /// numbers than 1 and 0.
  ColumnSchema draft(bool centred, const DraftOptions& options,
                     std::vector<std::string>& notes) const;

 private:
  /// For cells that are counted in so many decimals.
  std::pair<Decimal, Decimal> bounds(int decimals, bool tight) const;

  std::string column_;
  Decimal min_;
  Decimal max_;
  /// All cells, and those that hold each extreme.
  std::uint64_t cells_ = 0;
  std::uint64_t at_min_ = 0;
  std::uint64_t at_max_ = 0;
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

/// The levels that a categorical column has.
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
