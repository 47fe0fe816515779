// What a party sums over its rows in one round.
#pragma once

#include "regression/src/models/gram.hpp"
#include "regression/src/models/newton/round.hpp"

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

Names row_sum_names(const Design& design);
/// Those, and for a server that solves the round also the `iterate_terms`.
std::shared_ptr<const Summation> row_summation(const NewtonRound& round);

}  // namespace mktfhe::regression
