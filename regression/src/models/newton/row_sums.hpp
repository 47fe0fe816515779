// What a party sums over its rows in one round.
#pragma once

#include <memory>
#include <vector>

#include "regression/src/models/gram.hpp"
#include "regression/src/models/newton/iterate.hpp"

namespace mktfhe::regression {

/// A round sums the `product_names` of `[1, features, z]`, times the working weight. z is the
/// working residual, whose own square only sets the solver's scale. Least squares has the target
/// for z, and none of these further sums. Rows of weight zero count in none.
namespace sum_name {

inline constexpr const char* loss = "loss";
/// Of the loss, since the accepted model.
inline constexpr const char* rise = "rise";
/// Rows whose terms pass their public bounds, and are left out.
inline constexpr const char* overshoots = "rows out of bounds";
inline constexpr const char* positive = "rows above zero";
/// Rows that the model does not put on the side of their own class.
inline constexpr const char* misfits = "misfit rows";
/// Rows that the last step, if it went on for ever, would fit ever worse, and ever better.
inline constexpr const char* against = "rows against the step";
inline constexpr const char* along = "rows along the step";

}  // namespace sum_name

/// How a row's real terms become integers.
struct SumScale {
  /// A row's loss may be 2^this times the bound on its residual, and z^2 times its weight 2^that.
  static constexpr int loss_headroom = 20;
  static constexpr int square_headroom = 10;

  explicit SumScale(const Design& design);

  /// A row's integer weight and weighted residual are at most 2^this.
  int term_bits = 0;
  /// A term is multiplied by the row's `scaled_weight` and by 2^this.
  int shift = 0;
  /// The integer that a weight of 1 becomes.
  long double unit_weight = 1;
  /// What `ridge` adds to each entry of the diagonal, in the order of `Weights`.
  std::vector<long double> penalties;
};

/// `RoundRules::size` for this schema.
double term_size(const Design& design);

Names row_sum_names(const Design& design);

/// What every part of a round starts from.
struct NewtonRound {
  /// Throws `InvalidArgument` for a round that no `reveal` of this design gives.
  explicit NewtonRound(const Design& given)
      : design(given), iterate(Iterate::of(given)), scale(given) {}

  Design design;
  Iterate iterate;
  SumScale scale;
};

std::shared_ptr<const Summation> row_summation(const NewtonRound& round);

}  // namespace mktfhe::regression
