#pragma once

#include "regression/lent/moments.hpp"
#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// What 1 in the sums' weights is worth.
Rational weight_unit(const Schema& schema);

/// The penalty on the square of feature j's slope, in the units of the sums.
Rational penalty_of(const Design& design, std::size_t j);

/// Moments whose least squares is the ridge regression of the given ones.
struct Penalized {
  Penalized(const Moments& plain, const Design& design, int precision);

  /// They have a weight if there is any penalty.
  Moments moments;
  /// Every row's weight was multiplied by 2 to this, so that the penalties are whole numbers.
  int weight_bits = 0;
};

}  // namespace mktfhe::regression
