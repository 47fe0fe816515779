#pragma once

#include "regression/src/models/least_squares/fixed_point.hpp"
#include "regression/src/models/least_squares/moments.hpp"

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

/// The normal equations, centred exactly if there is an intercept, and then scaled so that the
/// diagonal lies in [1/4, 1). No offset, unit or loose range costs the solver any precision.
struct NormalEquations {
  NormalEquations(const Moments& moments, bool intercept, int fraction_bits);

  std::size_t features() const { return matrix.size() - 1; }

  int precision;
  /// The features and then the target.
  Triangle matrix;
  std::vector<ColumnScale> scales;
  /// The target's entry on the diagonal, exact and unscaled.
  Integer target_squares;
};

}  // namespace mktfhe::regression
