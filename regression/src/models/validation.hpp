#pragma once

#include "regression/src/models/model.hpp"
#include "regression/src/reference/tolerance.hpp"

namespace mktfhe::regression {

/// What a model may widen of tolerance.hpp, and the tolerance of a deviance.
struct Tolerance {
  double of_standard_error = tolerance::of_standard_error;
  /// The deviance is right within this part of it, or within this much.
  double of_deviance = 1e-3;
  double in_deviance = 1e-3;
  /// The advice after a miss. It names only options that the model takes.
  const char* remedy = "Try a higher `precision`";
};

/// `Model::compare` for any family, weights and ridge. It holds the result to `allowed`, but plain
/// least squares always to the default, and any standard errors to 1 in 1,000.
void validate(const Model::Design& design, const PooledTables& tables, RegressReport& report,
              const Tolerance& allowed = {});

/// By Eigen: a feature is constant, or collinear but for the rounding of the cells, and no ridge
/// makes up for that.
bool truly_degenerate(const Model::Design& design, const PooledTables& tables);
/// By Eigen: the loss has a finite minimum.
bool has_fit(const Model::Design& design, const PooledTables& tables);

}  // namespace mktfhe::regression
