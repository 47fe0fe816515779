#pragma once

#include <cstdint>
#include <vector>

#include <mktfhe/regression/model_options.hpp>

#include "regression/src/models/least_squares/linear_model.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

/// `ModelOptions` with every default filled in.
struct SolverSettings {
  Method method;
  bool intercept;
  int precision;
  double learning_rate;
  int iterations;
};

/// The default, at and below which descent converges on any data.
double safe_learning_rate(std::size_t features);

/// Throws for an option out of bounds or too many features, and at once for a descent that
/// would pass `Circuit::max_bootstraps`.
SolverSettings resolve(const ModelOptions& options, const std::vector<EncodedColumn>& columns,
                       std::uint64_t rows);

struct Fit {
  /// All zero, like `training`, when a feature is degenerate.
  LinearModel model;
  SumsOfSquares training;
  /// 1 + the index of the first feature that is constant, or collinear with those before it at
  /// this precision; 0 if there is none.
  Integer degenerate_feature;
  /// Rounding, in the solver or of the cells, may have put a coefficient outside the tolerance.
  Bit imprecise;
  /// Descent stopped outside the tolerance of the least-squares solution.
  Bit unconverged;
};

/// Builds the training circuit. `columns` are the features and then the target.
Fit fit(const Moments& moments, const std::vector<EncodedColumn>& columns,
        const SolverSettings& settings);

}  // namespace mktfhe::regression
