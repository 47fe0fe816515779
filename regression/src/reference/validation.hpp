// What Eigen makes of everyone's rows in the clear, which only a simulation has.
#pragma once

#include <optional>
#include <vector>

#include <mktfhe/regression/regress.hpp>
#include <mktfhe/tables/table.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

struct PooledTables {
  std::vector<Table> training;
  std::optional<Table> held_out;
  std::optional<Table> queries;
};

/// Fills in the report's `reference` and `tolerance`, and adds a problem for each miss.
void compare(const Model& model, const PooledTables& tables, RegressReport& report);

/// No precision can help: a feature is constant, or collinear but for the rounding of the cells,
/// with no ridge to make up for that. In a later round it is also so if the loss has no minimum.
bool has_no_model(const Design& design, const PooledTables& tables);

}  // namespace mktfhe::regression
