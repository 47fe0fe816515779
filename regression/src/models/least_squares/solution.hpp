#pragma once

#include <optional>

#include "regression/src/models/least_squares/fixed_point.hpp"

namespace mktfhe::regression {

/// What a solver makes of the scaled `NormalEquations`, at their precision.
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
