// From a table's cells to the integers that a party encrypts.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/schema/schema.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

/// The features and then the target, centred on their ranges if there is an intercept. Throws if
/// an integer would not fit 64 bits.
std::vector<EncodedColumn> encoded_columns(const Schema& schema, bool intercept);

/// The schema's id, if there is one and the table has it.
std::optional<std::string> id_column(const Table& table, const Schema& schema);

/// The indices in `schema.columns()` that a table supplies: all of them, or with an id those that
/// it has. Throws if it has none, or only some and no id.
std::vector<std::size_t> held_columns(const Table& table, const Schema& schema);

/// These of `schema.columns()`, the id if the table has it, and the schema's missing codes. Throws
/// if the table states other units than the schema.
Selection selection_for(const Table& table, const Schema& schema,
                        std::span<const std::size_t> columns);

/// What becomes of a cell with more decimals than its column has, unless that is `rounded`.
enum class ExtraDecimals {
  refuse,  ///< For training, whose accuracy check relies on the schema.
  round,   ///< With a note.
};

struct EncodeOptions {
  /// Indices in `schema.columns()`.
  std::vector<std::size_t> columns;
  bool intercept = true;
  ExtraDecimals extra_decimals = ExtraDecimals::refuse;
};

struct EncodedRow {
  /// Its index, line, id and exact cells.
  const Row& source;
  /// `cell * 10^decimals - centre`, in the order of `EncodeOptions::columns`.
  std::span<const std::int64_t> values;
};

/// One pass over the table. Throws, by line and column, for a value outside the schema's range.
/// The id is read if the schema names one and the table has it.
Reading encode_rows(const Table& table, const Schema& schema, const EncodeOptions& options,
                    const std::function<void(const EncodedRow&)>& visit);

/// The rows of all tables as one, with exact cells in the schema's order: one table after another,
/// or with an id the rows that are complete once matched by it. Only matching holds rows in memory.
void pool_rows(std::span<const Table> tables, const Schema& schema,
               const std::function<void(std::span<const Decimal>)>& visit);

}  // namespace mktfhe::regression
