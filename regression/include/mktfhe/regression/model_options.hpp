#pragma once

#include <optional>

namespace mktfhe::regression {

enum class Method {
  formula,  ///< A Cholesky solve of the normal equations.
  descent,  ///< Gradient descent on standardized features.
};

/// What is fitted, and how. An empty field gets a default from the numbers of rows and features.
struct ModelOptions {
  static constexpr int max_features = 16;
  static constexpr int min_precision = 12;
  static constexpr int max_precision = 96;
  static constexpr int max_iterations = 1 << 20;

  Method method = Method::formula;
  bool intercept = true;
  /// The fraction bits of the solver's fixed-point numbers.
  std::optional<int> precision;
  /// Descent starts at zero and steps `beta += learning_rate * (r - R*beta)`, where R and r are
  /// the features' correlations with each other and with the target (cosines, if no intercept).
  std::optional<double> learning_rate;
  std::optional<int> iterations;

  bool operator==(const ModelOptions&) const = default;
};

}  // namespace mktfhe::regression
