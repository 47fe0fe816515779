// What the parties learn when they open a result, in the data's own units.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

struct Coefficients {
  /// Empty for a model without one.
  std::optional<double> intercept;
  /// In the order of the features.
  std::vector<double> slopes;
};

/// How well a model fits some rows.
struct Score {
  std::uint64_t rows = 0;
  /// The residual sum of squares over the rows.
  double mse = 0;
  /// Around the mean, or around zero without an intercept. Empty if the target does not vary.
  std::optional<double> r_squared;
  /// In the place of those two, but for `gaussian`. For `svm` it is the summed squared hinge.
  std::optional<double> deviance = {};
  /// Of the training rows' residual.
  std::optional<std::uint64_t> degrees_of_freedom = {};
};

struct Prediction {
  /// The row's id, or else its line in the data file.
  std::string row;
  double value = 0;
};

/// The rest of the table that R's `summary` and `confint.default` give.
struct Inference {
  Coefficients standard_errors;
  /// Student's t, or else z.
  Coefficients statistics;
  Coefficients p_values;
  /// Of the 95% intervals.
  Coefficients lower;
  Coefficients upper;
  bool uses_t = false;
};

/// Where a model that is fitted in Newton rounds stands. It is for the members alone.
struct Round {
  int number = 1;
  /// The model's own: its iterates and their losses. Empty at first, and always finite.
  std::map<std::string, std::vector<double>> state;
  /// In a signed study: the two above under the members' invitation. A file holds these bytes in
  /// the place of `state`, and a `Member` opens them.
  std::vector<std::byte> sealed = {};

  bool operator==(const Round&) const = default;
};

/// A part that the result does not hold is empty.
struct Revealed {
  std::vector<std::string> features;
  std::string target;
  /// That the model was trained on.
  std::uint64_t rows = 0;
  std::optional<Coefficients> coefficients;
  std::optional<Score> training;
  std::optional<Score> held_out;
  std::vector<Prediction> predictions;
  /// Each says why the numbers are not to be relied on, and what to do about it.
  std::vector<std::string> problems;
  /// Worth knowing, but no fault.
  std::vector<std::string> notes;
  Family family = Family::gaussian;
  Release release = Release::scores;
  /// So far, this one too.
  int rounds = 1;
  /// If set, the fit is not final and has no numbers: all go on with `study.at(*next)`.
  std::optional<Round> next = {};
  std::optional<Inference> inference = {};
  /// The level of a text target that counts as 1.
  std::string modelled_level = {};
};

}  // namespace mktfhe::regression
