// A table's rows as the model sees them: exact numbers, with each category as its indicators.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

/// The schema's id, if there is one and the table has it.
std::optional<std::string> id_column(const Table& table, const Schema& schema);

/// The indices in `schema.columns()` that a table supplies: all of them, or with an id those that
/// it has. Throws if it has none, or only some and no id.
std::vector<std::size_t> held_columns(const Table& table, const Schema& schema);

/// The schema's weights, if it has any and the target is among these of `schema.columns()`.
const ColumnSchema* weights_with(const Schema& schema, std::span<const std::size_t> columns);

/// One pass, whose rows have those columns and the id if the table has it. Without weights, each
/// is 1. Throws for another unit than the schema's, a level that it lacks, and a negative weight.
tables::Reading read_rows(
    const Table& table, const Schema& schema, std::span<const std::size_t> columns,
    const std::function<void(const tables::Row&, const Decimal& weight)>& visit);

/// The rows of all tables as one, with the cells in the schema's order and then any weight: one
/// table after another, or with an id the rows that are complete once matched by it. Only matching
/// holds rows in memory.
void pool_rows(std::span<const Table> tables, const Schema& schema,
               const std::function<void(std::span<const Decimal>)>& visit);

/// Throws, by line and column, if it is negative.
void check_weight(const Table& table, const tables::Row& row, const std::string& column,
                  const Decimal& weight);

}  // namespace mktfhe::regression
