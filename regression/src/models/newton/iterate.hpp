#pragma once

#include <optional>
#include <vector>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// The intercept, zero if there is none, and the slopes, all for the centred integers that stand
/// for the cells.
using Weights = std::vector<double>;

/// What `Round` holds for Newton's method.
struct Iterate {
  /// Throws `InvalidArgument` for a round that no `reveal` of this design gives.
  static Iterate of(const Design& design);

  Round after_step(const Weights& step) const;
  /// Halfway back to the accepted model, or to zero.
  Round after_halving() const;

  int round = 1;
  /// At which this round's sums are taken.
  Weights model;
  /// The last model whose loss did not rise.
  std::optional<Weights> accepted;
  /// The sums are of `RoundRules::first_terms`, and not at a model.
  bool starts_from_data = false;
};

}  // namespace mktfhe::regression
