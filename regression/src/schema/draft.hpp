#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "regression/src/schema/schema.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

struct DraftOptions {
  static constexpr int default_span_bits = 36;

  std::string target;
  /// Empty for every other named numeric column.
  std::vector<std::string> features;
  /// With an id, a table may hold only some of the columns.
  std::optional<std::string> id;
  /// Without an intercept nothing is centred, so a column's span reaches to zero.
  bool intercept = true;
  /// Cells are rounded to the decimals at which a column's span has at most this many bits.
  int span_bits = default_span_bits;
  /// Rows to predict. They hold every feature, and need neither the target nor the id.
  std::vector<Table> queries;
  /// Rows to score. They widen the ranges, but have no say in the choice of features.
  std::vector<Table> held_out;

  /// Of the columns that are asked for.
  std::vector<std::string> names() const;
};

/// The `span_bits` that go with the solver's `--precision`.
int span_bits_for(std::optional<int> precision);

struct Draft {
  Schema schema;
  /// One for each table, but for the queries and the held-out rows.
  std::vector<Reading> readings;
  /// For the user: the readings' notes, the columns that were left out and those that are rounded.
  std::vector<std::string> notes;
};

/// A schema that holds every row of the tables, with ranges rounded well outward.
Draft draft_schema(std::span<const Table> tables, const DraftOptions& options);

}  // namespace mktfhe::regression
