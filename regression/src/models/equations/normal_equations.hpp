#pragma once

#include "operators/lent/fixed_point.hpp"
#include "regression/lent/moments.hpp"

namespace mktfhe::regression {

/// What a column was multiplied by: 2^(shift - exponent).
struct ColumnScale {
  /// Public: the column's entry on the diagonal is below 4^exponent.
  int exponent;
  /// Encrypted: how much of that range the data left unused.
  Integer shift;
  /// The column is constant, or its spread is too small a part of its range for this precision.
  Bit flat;
};

/// The normal equations, centred if there is an intercept, and then scaled so that the diagonal
/// lies in [1/4, 1). No offset, unit or loose range costs the solver any precision.
struct NormalEquations {
  /// The entries are rounded down, all alike, so they keep a little more than the solver does.
  static constexpr int guard_bits = 2;

  NormalEquations(const Moments& moments, bool intercept, int fraction_bits);

  std::size_t features() const { return matrix.size() - 1; }
  /// With `precision` fraction bits.
  Integer entry(std::size_t i, std::size_t j) const { return matrix[i][j] >> guard_bits; }

  int precision;
  /// The features and then the target, with `precision + guard_bits` fraction bits.
  Triangle matrix;
  std::vector<ColumnScale> scales;
  Bit constant_target;
};

/// What a solver makes of those equations, at their precision.
struct Solution {
  Vector coefficients;
  /// Rounding can leave that of an exact fit just below zero.
  Integer residual_squares;
  /// A value outgrew its bits, and the rest means nothing.
  Bit overflowed;
  /// The bits that the solver's own rounding costs, beyond one rounding of the equations.
  int lost_bits = 0;
  /// What the coefficients leave of the equations, where a solver may stop short.
  std::optional<Vector> gradient;
};

}  // namespace mktfhe::regression
