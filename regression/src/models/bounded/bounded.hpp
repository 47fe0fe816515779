// Classifiers on encrypted rows, in one circuit that opens nothing before its end. Their
// curvature is bounded, so one factorization of that bound sets the scale for a fixed number of
// Newton steps at few bits. docs/models.md has the method and the tolerance.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// Throws for options that it does not take.
Model bounded_model(const Design& design);

namespace bounded {

inline constexpr int max_steps = 50;

namespace name {
/// Of these three, only the first that is not zero is opened as such.
inline constexpr const char* verdict = "verdict";
inline constexpr const char* degenerate_feature = "degenerate feature";
inline constexpr const char* miss = "miss";
inline constexpr const char* intercept = "intercept";
inline constexpr const char* slope = "slope";
inline constexpr const char* training_loss = "training loss";
inline constexpr const char* held_out_loss = "held-out loss";
/// Kept for predictions.
inline constexpr const char* centred_intercept = "centred intercept";
inline constexpr const char* centred_slope = "centred slope";
}  // namespace name

/// Why the steps missed the tolerance: see `Stepped`.
enum class Miss { none, unsettled, flat };

std::shared_ptr<const Solver> solver_of(const Design& design);
std::shared_ptr<const Meaning> meaning_of(const Design& design);

}  // namespace bounded

}  // namespace mktfhe::regression
