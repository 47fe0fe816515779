// What the parties learn when they open a result, in the data's own units.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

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
};

struct Prediction {
  /// The row's id, or else its line in the data file.
  std::string row;
  double value = 0;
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
};

}  // namespace mktfhe::regression
