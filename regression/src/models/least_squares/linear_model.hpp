#pragma once

#include <span>
#include <vector>

#include "regression/src/models/least_squares/moments.hpp"
#include "regression/src/models/named.hpp"

namespace mktfhe::regression {

/// `target = intercept + sum slope_j * feature_j`, on the centred integers that parties encrypt.
/// The slopes share one denominator, and it divides the intercept's.
struct LinearModel {
  Scaled intercept;
  std::vector<Scaled> slopes;
};

/// Sums of squares, in the target's integer units. MSE is `residual / rows` and R^2 is
/// `1 - residual / total`.
struct SumsOfSquares {
  /// Exact sums have enough bits to spell out the rows behind them, so only these are released.
  static constexpr int significant_bits = 24;

  SumsOfSquares() = default;
  /// Cuts both, which must not be negative, to `significant_bits`.
  SumsOfSquares(const Scaled& exact_residual, const Scaled& exact_total);

  Scaled residual;
  /// Around the target's mean, or around zero for a model without an intercept.
  Scaled total;
};

Scaled predict(const LinearModel& model, std::span<const Integer> features);

/// How well the model fits rows that it was not trained on.
SumsOfSquares evaluate(const LinearModel& model, const Moments& held_out, bool intercept);

}  // namespace mktfhe::regression
