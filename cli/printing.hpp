// Prints plans and results as text, JSON or CSV.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mktfhe/ledger.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/summary.hpp>

#include "cli/shared_flags.hpp"
#include "cli/support/program.hpp"
#include "cli/support/progress_meter.hpp"

namespace mktfhe::cli {

using regression::Outcome;
using regression::Setting;
using regression::setting_of;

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

}  // namespace mktfhe::cli
