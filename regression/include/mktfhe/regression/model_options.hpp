#pragma once

#include <optional>

namespace mktfhe::regression {

enum class Method {
  formula,  ///< A Cholesky solve of the normal equations.
  descent,  ///< Gradient descent on standardized features.
};

/// What is minimised, besides `ridge` times the sum of the squared slopes.
enum class Family {
  gaussian,  ///< The residual sum of squares.
  binomial,  ///< The deviance, with the logit link.
  poisson,   ///< The deviance, with the log link.
  svm,       ///< The sum of max(0, 1 - y*f)^2, with y = -1 or 1.
};

/// What a study may open. Each opens more than the one before.
enum class Release {
  coefficients,
  scores,  ///< MSE and R^2, or the deviance.
  errors,  ///< Standard errors, and so the statistics, p-values and intervals.
  sums,    ///< The pooled cross products. The server only adds, and `reveal` solves.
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
  Family family = Family::gaussian;
  Release release = Release::scores;
  /// In the data's own units. The default is 0, and 1 for `svm`.
  std::optional<double> ridge = {};

  bool operator==(const ModelOptions&) const = default;
};

}  // namespace mktfhe::regression
