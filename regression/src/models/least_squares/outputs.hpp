// The names of the model's outputs. `Fit` says what they mean.
#pragma once

namespace mktfhe::regression::output {

inline constexpr const char* degenerate_feature = "degenerate feature";
/// 0, 1, or `overflowed`.
inline constexpr const char* imprecise = "imprecise";
inline constexpr int overflowed = 2;
inline constexpr const char* unconverged = "unconverged";

// Each number is a `normal_form`.
inline constexpr const char* intercept = "intercept";
/// These two are `indexed`.
inline constexpr const char* slope = "slope";
inline constexpr const char* inverse = "inverse";

/// A score is two sums of squares, and with weights the count of the rows that have any.
struct ScoreNames {
  const char* kind;
  const char* residual;
  const char* total;
  const char* rows;
};
inline constexpr ScoreNames training{"training", "training residual", "training total",
                                     "training rows"};
inline constexpr ScoreNames held_out{"held-out", "held-out residual", "held-out total",
                                     "held-out rows"};

// Kept for prediction, and never opened. The first two are `indexed`, with the intercept last.
inline constexpr const char* mantissa = "mantissa";
inline constexpr const char* exponent = "exponent";
inline constexpr const char* fitted_noise = "fitted noise";

}  // namespace mktfhe::regression::output
