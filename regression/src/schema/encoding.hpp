// From a table's cells to the integers that a party encrypts.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "regression/src/schema/encoded_column.hpp"
#include "regression/src/schema/rows.hpp"
#include "regression/src/schema/schema.hpp"

namespace mktfhe::regression {

/// The features and then the target, centred on their ranges if there is an intercept. Throws if
/// an integer would not fit 64 bits.
std::vector<EncodedColumn> encoded_columns(const Schema& schema, bool intercept);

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
  const tables::Row& source;
  /// `cell * 10^decimals - centre`, in the order of `EncodeOptions::columns`.
  std::span<const std::int64_t> values;
  /// The weight that `read_rows` gives, times `10^decimals`, and never centred.
  std::int64_t scaled_weight;
};

/// One pass over the table. Throws, by line and column, for a value outside the schema's range.
/// The id is read if the schema names one and the table has it.
tables::Reading encode_rows(const Table& table, const Schema& schema, const EncodeOptions& options,
                            const std::function<void(const EncodedRow&)>& visit);

}  // namespace mktfhe::regression
