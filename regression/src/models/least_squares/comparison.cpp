// What only the pooled plaintext can tell.
#include <vector>

#include "regression/src/models/family.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/validation.hpp"

namespace mktfhe::regression {

bool LeastSquares::truly_degenerate(const PooledTables& tables) const {
  std::vector<long double> steps;
  for (const ColumnSchema& column : design().schema.columns()) {
    steps.push_back(Decimal(1, -column.decimals).to_long_double());
  }
  return ridge_of(design().options) == 0 &&
         unweighted_reference(design(), tables.training).collinear_but_for_rounding(steps);
}

void LeastSquares::compare(const PooledTables& tables, RegressReport& report) const {
  validate(design(), tables, report);
}

}  // namespace mktfhe::regression
