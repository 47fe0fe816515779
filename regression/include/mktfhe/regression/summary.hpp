// Plans and results as text for a user.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// What a printed result says of how it came about.
struct Setting {
  std::string parameters;
  KeyMode keys = KeyMode::multi;
  ModelOptions model;
  bool encrypted = true;
};

Setting setting_of(const Study& study);

/// Whichever parts the caller has. A report's plan and result are those given here.
struct Outcome {
  Setting setting;
  const Plan* plan = nullptr;
  const Revealed* result = nullptr;
  const RegressReport* report = nullptr;
  /// Where the next round's study was written, if the result asks for one.
  std::filesystem::path next_study = {};
  /// The predictions come from opened coefficients, though the model was encrypted.
  bool predicts_in_clear = false;
  /// Of a study in a folder and its members' keys.
  std::string fingerprint = {};
};

/// The formula, the coefficients and the scores, with R's table if the result has standard errors,
/// and beside Eigen's if there is a report. It takes a result, whose notes and problems it omits.
std::string result_text(const Outcome& outcome);
/// The same numbers, one a line.
std::string result_csv(const Outcome& outcome);

/// The model, the data, the cost and the estimated time, a line each.
std::string plan_text(const Plan& plan, const Setting& setting);
/// A table of the stages' bootstraps. Empty if there are none.
std::string stages_text(const Plan& plan);

/// The intercept's name, if there is one, and the features'. All differ: a feature that is itself
/// called "intercept" becomes "intercept (feature)".
std::vector<std::string> coefficient_names(const Revealed& result);
/// In the order of the names.
std::vector<double> flatten(const Coefficients& coefficients);

}  // namespace mktfhe::regression
