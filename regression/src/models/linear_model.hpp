// A trained model, as least squares and the classifiers on encrypted rows apply it in a circuit.
#pragma once

#include <span>
#include <vector>

#include "operators/lent/fixed_point.hpp"
#include "regression/lent/moments.hpp"
#include "regression/src/models/named.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

/// `target = intercept + sum slope_j * feature_j`, on the centred integers that parties encrypt.
struct LinearModel {
  /// The slopes' denominators are powers of 2. The intercept is cut to their last place.
  LinearModel(const Scaled& exact_intercept, std::span<const Scaled> exact_slopes);

  /// From an intercept at the data's own zero. `columns` are the features and then the target.
  static LinearModel centred(const Scaled& intercept, std::span<const Scaled> slopes,
                             std::span<const EncodedColumn> columns);

  /// Exactly, with `fraction_bits`.
  Integer predict(std::span<const Integer> features) const;
  /// The sum of the squared errors on those rows: exactly, with twice `fraction_bits`.
  Integer residual_squares(const Moments& rows) const;

  int fraction_bits = 0;
  Integer intercept;
  Vector slopes;
};

}  // namespace mktfhe::regression
