// What every part of a Newton round starts from.
#pragma once

#include <optional>
#include <vector>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// The intercept, zero if there is none, and the slopes, all for the centred integers that stand
/// for the cells.
using Weights = std::vector<double>;

/// A design, with the models that its `Round` holds and the scale of its sums.
struct NewtonRound {
  /// A row's loss may be 2^this times the bound on its residual, and z^2 times its weight 2^that.
  static constexpr int loss_headroom = 20;
  static constexpr int square_headroom = 10;

  /// Throws `InvalidArgument` for a round that no `reveal` of this design gives.
  explicit NewtonRound(Design given);

  int number() const { return design.round.number; }
  /// The sums are of `RoundRules::first_terms`, and not at a model.
  bool starts_from_data() const {
    return number() == 1 && design.family().rounds.first_terms != nullptr;
  }

  bool is_sealed() const { return design.round.state.empty() && !design.round.sealed.empty(); }

  Round after_step(const Weights& step) const;
  /// Halfway back to the accepted model, or to zero.
  Round after_halving() const;

  Design design;
  /// At which this round's sums are taken. It is zero in a round that is sealed, as the server's
  /// is.
  Weights model;
  /// The last model whose loss did not rise.
  std::optional<Weights> accepted;

  /// `RoundRules::size` for this schema.
  double term_size;
  /// Of the rows' `scaled_weight`.
  BigInt greatest_weight = 1;
  /// A row's integer weight and weighted residual are at most 2^this.
  int term_bits = 0;
  /// A term is multiplied by the row's `scaled_weight` and by 2^this.
  int shift = 0;
  /// The integer that a weight of 1 becomes.
  long double unit_weight = 1;
  /// What `ridge` adds to each entry of the diagonal, in the order of `Weights`.
  std::vector<long double> penalties;
};

}  // namespace mktfhe::regression
