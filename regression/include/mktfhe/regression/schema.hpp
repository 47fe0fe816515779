// What the parties agree on, in public, before they encrypt: columns, ranges and decimals.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/decimal.hpp>
#include <mktfhe/tables/options.hpp>
#include <mktfhe/tables/table.hpp>

namespace mktfhe::regression {

using tables::Decimal;
using tables::Table;
using tables::TableOptions;

/// The N of the rules on small counts, by which a party keeps a study from showing one of its rows:
/// N rows a coefficient, none or N rows in each level and class, and no row that its features or
/// its weight single out. Held-out rows need only be N, unless their sums are opened. Zero turns
/// all the rules off.
inline constexpr std::uint32_t default_min_count = 3;

struct ColumnSchema {
  /// `(max - min) * 10^decimals` has at most this many bits.
  static constexpr int max_span_bits = 60;
  static constexpr int max_decimals = 160;

  std::string name;
  /// In the data's own units, both included.
  Decimal min;
  Decimal max;
  /// Negative to count in tens, hundreds and so on.
  int decimals = 0;
  /// Cells may have more decimals, and are then rounded.
  bool rounded = false;
  /// A table that states another is refused. Empty for any.
  std::string unit = {};
  /// Those of a category, which needs none of the above but its name. A target may have two, of
  /// which the second is modelled.
  std::vector<std::string> levels = {};
  /// The first level has no column of its own. False suits a model without an intercept.
  bool has_reference = true;

  bool operator==(const ColumnSchema&) const = default;
};

/// Checked when it is made, then frozen.
class Schema {
 public:
  /// Of the model, with a category counting once for each of its columns. A study may take fewer.
  static constexpr std::size_t max_features = 64;

  Schema(std::vector<ColumnSchema> features, ColumnSchema target,
         std::optional<std::string> id = std::nullopt, const std::vector<std::string>& missing = {},
         std::optional<ColumnSchema> weights = std::nullopt);

  /// `origin` names the text in messages. A bound that a double cannot hold is written as a
  /// string, so the text may pass through any JSON library, as part of a larger document.
  static Schema from_json(std::string_view text, std::string_view origin);
  std::string to_json() const;

  /// The tables' columns as they were given: the features, and then the target.
  const std::vector<ColumnSchema>& variables() const { return variables_; }
  /// The model's. In the place of a categorical feature stands a column of 0 and 1 for each level
  /// but the reference, called `NAME[level]`.
  const std::vector<ColumnSchema>& columns() const { return columns_; }
  std::size_t feature_count() const { return columns_.size() - 1; }
  const ColumnSchema& target() const { return columns_.back(); }
  /// The column of public text that matches rows when the parties hold different columns.
  const std::optional<std::string>& id() const { return id_; }
  /// Codes that stand for a missing value in every party's table, as in `TableOptions::missing`.
  const std::vector<std::string>& missing() const { return missing_; }
  /// The column by which rows are weighted. Whoever holds the target holds it too.
  const std::optional<ColumnSchema>& weights() const { return weights_; }
  /// Of the variables, the id and the weights: what a party's file is expected to name.
  std::vector<std::string> names() const;

  bool operator==(const Schema&) const = default;

 private:
  std::vector<ColumnSchema> variables_;
  std::vector<ColumnSchema> columns_;
  std::optional<std::string> id_;
  std::vector<std::string> missing_;
  std::optional<ColumnSchema> weights_;
};

/// The model's features in each row of a table, one row after the other: a value for each of
/// `Schema::columns` but the target. Throws `DataError` for a cell that is no number or no level.
std::vector<double> design_matrix(const Schema& schema, const Table& table);

/// The columns that a model takes besides its target.
struct Columns {
  /// Empty for every other named numeric column.
  std::vector<std::string> features;
  /// Features that are categories, besides the columns of text among `features`.
  std::vector<std::string> categorical;
  /// By which rows are weighted.
  std::optional<std::string> weights;
  /// Matches rows, so that a table may hold only some of the columns.
  std::optional<std::string> id;
};

struct DraftOptions {
  static constexpr int default_span_bits = 36;

  /// It holds numbers, or text of two levels.
  std::string target;
  Columns columns;
  /// Without an intercept nothing is centred, so a column's span reaches to zero.
  bool intercept = true;
  /// Cells are rounded to the decimals at which a column's span has at most this many bits.
  int span_bits = default_span_bits;
  /// Rows to predict. They hold every feature, and need neither the target nor the id.
  std::vector<Table> queries;
  /// Rows to score. They widen the ranges, but have no say in the choice of features.
  std::vector<Table> held_out;
  /// Bounds close to the data. They make smaller circuits, but give the extremes away, so they are
  /// only for a schema that nobody else sees.
  bool tight = false;

  /// Of the columns that are asked for.
  std::vector<std::string> names() const;
};

/// The `span_bits` that go with the solver's `precision`.
int span_bits_for(std::optional<int> precision);

struct Draft {
  Schema schema;
  /// One for each table, but for the queries and the held-out rows.
  std::vector<tables::Reading> readings;
  /// For the user: the readings' notes, the columns that were left out and those that are rounded.
  std::vector<std::string> notes;
};

/// A schema that holds every row of the tables, and carries their units and missing codes. A range
/// tells a column's spread to a factor of 4 or 5 and roughly where it lies, but no extreme. A
/// column of two values, each in `default_min_count` rows or more, keeps those.
Draft draft_schema(std::span<const Table> tables, const DraftOptions& options);

}  // namespace mktfhe::regression
