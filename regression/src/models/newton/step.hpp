// How a round's pooled sums are solved and read.
#pragma once

#include "regression/src/models/newton/iterate.hpp"
#include "regression/src/models/newton/iteration.hpp"

namespace mktfhe::regression::newton {

/// Below `Release::sums` the server solves a round under encryption. What is opened is the verdict,
/// the step, and what the level adds.
std::shared_ptr<const Solver> step_solver(const NewtonRound& round);
std::shared_ptr<const Meaning> step_meaning(const NewtonRound& round);
/// With `Release::sums` the pooled sums are opened, and solved in the clear.
std::shared_ptr<const Meaning> sums_meaning(const NewtonRound& round);

/// Of the solver's outputs.
namespace name {
inline constexpr const char* verdict = "verdict";
inline constexpr const char* degenerate_feature = "degenerate feature";
inline constexpr const char* overflowed = "overflowed";
inline constexpr const char* imprecise = "imprecise";
inline constexpr const char* step = "step";
inline constexpr const char* variance = "variance";
inline constexpr const char* unscored = "held-out rows out of bounds";
/// Kept for predictions: the model after the step, and whether more rounds are to come.
inline constexpr const char* weight = "weight";
inline constexpr const char* unfinished = "unfinished";

struct Score {
  const char* loss;
  const char* counted;
};
inline constexpr Score training{"training loss", "training rows counted"};
inline constexpr Score held_out{"held-out loss", "held-out rows counted"};
}  // namespace name

}  // namespace mktfhe::regression::newton
