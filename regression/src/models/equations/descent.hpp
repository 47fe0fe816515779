#pragma once

#include "regression/src/models/equations/normal_equations.hpp"

namespace mktfhe::regression {

/// Gradient descent as `ModelOptions` defines it. A step is the affine map `beta -> M*beta + c`, so
/// many steps are taken by squaring that map, at a cost logarithmic in their number.
Solution descend(const NormalEquations& equations, double learning_rate, int iterations);

/// About how many partial products of two bits `descend` and the factor that checks it add up.
double descent_partial_products(std::size_t features, int precision, int iterations);

/// The bits that rounding costs at this rate: an error in M is that over the rate in the equations.
int descent_lost_bits(double learning_rate);

}  // namespace mktfhe::regression
