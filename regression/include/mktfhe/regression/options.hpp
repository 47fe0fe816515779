// What the users of a study choose.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mktfhe/choices.hpp>
#include <mktfhe/circuit.hpp>
#include <mktfhe/parameters.hpp>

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

/// What a party encrypts.
enum class Encryption {
  sums,  ///< Its exact cross products: the server's cost grows with the logarithm of the rows.
  rows,  ///< Every cell, as in the paper.
};

/// What is fitted, and how. An empty field gets a default from the numbers of rows and features.
struct ModelOptions {
  static constexpr int max_features = 32;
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

/// All that `set_up` needs besides a schema.
struct StudyOptions {
  ModelOptions model;
  /// If empty: rows with an id, and else sums.
  std::optional<Encryption> encryption;
  /// A name that `presets::by_name` knows.
  std::string parameters = "std128";
  KeyMode keys = KeyMode::multi;
  /// The most that may take part. If empty, the members, or else all that the preset allows.
  std::optional<int> parties;
  /// From which the reference string derives. If empty, that is drawn at random.
  std::string label;
  /// If empty, anyone may take part.
  std::vector<std::string> members;
};

/// The server's choices.
struct ServerOptions {
  CircuitStyle style = CircuitStyle::fast;
  /// If empty, those that are predicted to finish first.
  std::optional<Adders> adders;
  /// Leave out the ids that lack a column, instead of refusing them.
  bool drop_unmatched = false;
  /// 0 for every core.
  int threads = 0;
  /// Plan for this many cores, instead of those at hand.
  std::optional<int> cores;
  /// Stop once the plan is known.
  bool dry_run = false;
};

}  // namespace mktfhe::regression

namespace mktfhe {

template <>
inline constexpr auto choice_words<regression::Method> =
    std::to_array<std::string_view>({"formula", "gd"});
template <>
inline constexpr auto choice_words<regression::Family> =
    std::to_array<std::string_view>({"gaussian", "binomial", "poisson", "svm"});
template <>
inline constexpr auto choice_words<regression::Release> =
    std::to_array<std::string_view>({"coefficients", "scores", "errors", "sums"});
template <>
inline constexpr auto choice_words<regression::Encryption> =
    std::to_array<std::string_view>({"sums", "rows"});

}  // namespace mktfhe
