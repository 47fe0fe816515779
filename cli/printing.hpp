// Plans and results as text, JSON or CSV.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mktfhe/ledger.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/regress.hpp>

#include "cli/shared_flags.hpp"
#include "cli/support/program.hpp"
#include "cli/support/progress_meter.hpp"

namespace mktfhe::cli {

/// What a printed result says of how it came about.
struct Setting {
  std::string parameters;
  KeyMode keys = KeyMode::multi;
  regression::ModelOptions model;
  bool encrypted = true;
};

Setting setting_of(const regression::Study& study);

/// Whichever parts a command has. A report's plan and result are those given here.
struct Outcome {
  Setting setting;
  const regression::Plan* plan = nullptr;
  const regression::Revealed* result = nullptr;
  const regression::RegressReport* report = nullptr;
  /// Where the next round's study was written, if the result asks for one.
  Path next_study = {};
  /// The predictions come from opened coefficients, though the model was encrypted.
  bool predicts_in_clear = false;
};

/// Prints to standard output, tells the result's notes and problems, and fails if it has problems.
Exit print(const Outcome& outcome, Format format);

/// Tells a run's notes, plan and progress on standard error. A dry run's plan is its result, and
/// is left to the command.
regression::Observer narrate(const Setting& setting, bool dry_run, ProgressMeter& meter);

/// Tells what the study opens, in plain words.
void tell_disclosure(const regression::Study& study);

std::string to_json(const Outcome& outcome);
/// The balance's numbers take the place of any facts of their names.
std::string to_json(const std::vector<regression::Fact>& facts,
                    const std::optional<Balance>& balance);

/// The intercept's name, if there is one, and the features'. All differ: a feature that is itself
/// called "intercept" becomes "intercept (feature)".
std::vector<std::string> coefficient_names(const regression::Revealed& result);
/// In the order of the names.
std::vector<double> flatten(const regression::Coefficients& coefficients);

}  // namespace mktfhe::cli
