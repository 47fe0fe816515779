#pragma once

/// A coefficient is right if its error is within any of these parts. The circuit's flag, the digits
/// that are printed and the check against Eigen all take them from here.
namespace mktfhe::regression::tolerance {

inline constexpr double of_value = 1e-4;
inline constexpr double of_standard_error = 1e-3;
/// A slope's natural size is the target's spread over the feature's. The intercept's is the
/// target's spread, plus each feature's mean times the natural size of its slope.
inline constexpr double of_natural_size = 1e-6;

}  // namespace mktfhe::regression::tolerance

namespace mktfhe::regression {

/// What a model may widen of those, and the tolerance of a deviance.
struct Tolerance {
  double of_standard_error = tolerance::of_standard_error;
  /// The deviance is right within this part of it, or within this much.
  double of_deviance = 1e-3;
  double in_deviance = 1e-3;
  /// The advice after a miss. It names only options that the model takes.
  const char* remedy = "Try a higher `precision`";
};

}  // namespace mktfhe::regression
