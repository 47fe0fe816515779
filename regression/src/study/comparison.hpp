// Holds a result against Eigen on the pooled plaintext, which only `regress` has.
#pragma once

#include <optional>
#include <vector>

#include "regression/src/study/study.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

struct Tables {
  std::vector<Table> training;
  std::optional<Table> held_out;
  std::optional<Table> queries;
};

/// Fills in the report's `reference` and `tolerance`, and adds a problem to its `result` if a
/// coefficient misses. Throws if Eigen finds a feature to be degenerate.
void compare_with_eigen(const Study& study, const Tables& tables, RegressReport& report);

}  // namespace mktfhe::regression
