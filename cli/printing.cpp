#include "cli/printing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iostream>

#include <mktfhe/tables/text.hpp>

#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using regression::Plan;
using regression::Revealed;
using regression::Score;
using regression::word_for;

/// One number of a result, with Eigen's where there is one.
struct Line {
  std::string section;
  std::string name;
  double value;
  std::optional<double> reference;
  std::optional<double> tolerance;
};

void add_score(std::vector<Line>& lines, const std::string& section,
               const std::optional<Score>& score) {
  if (score) {
    lines.push_back({section, "MSE", score->mse});
    lines.push_back({section, "R^2", score->r_squared.value_or(std::nan(""))});
  }
}

std::vector<Line> lines_of(const Revealed& result) {
  std::vector<Line> lines;
  if (result.coefficients) {
    const std::vector<double> values = flatten(*result.coefficients);
    for (const std::string& name : coefficient_names(result)) {
      lines.push_back({"coefficient", name, values[lines.size()]});
    }
  }
  add_score(lines, "training", result.training);
  add_score(lines, "held-out", result.held_out);
  for (const regression::Prediction& prediction : result.predictions) {
    lines.push_back({"prediction", prediction.row, prediction.value});
  }
  return lines;
}

std::vector<Line> lines_of(const Outcome& outcome) {
  std::vector<Line> lines = lines_of(*outcome.result);
  if (outcome.report != nullptr) {
    const std::vector<Line> reference = lines_of(outcome.report->reference);
    const std::vector<double> tolerances = flatten(outcome.report->tolerance);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      lines[i].reference = reference.at(i).value;
      lines[i].tolerance = i < tolerances.size() ? std::optional(tolerances[i]) : std::nullopt;
    }
  }
  return lines;
}

const char* value_heading(const Setting& setting) {
  return setting.encrypted ? "encrypted" : "clear";
}

std::string section_heading(const Line& line, const Revealed& result) {
  if (line.section == "held-out" && result.held_out) {
    return tables::counted(result.held_out->rows, "held-out row");
  }
  if (line.section == "training") {
    return tables::counted(result.rows, "training row");
  }
  return line.section == "prediction" ? "prediction for" : line.section;
}

std::string numbers_text(const Line& line) {
  const auto number = [](double value) {
    return fmt::format("{:>18}", std::isnan(value) ? "undefined" : fmt::format("{:.10g}", value));
  };
  std::string text = number(line.value);
  if (line.reference) {
    text += number(*line.reference);
    const double error = std::abs(line.value - *line.reference);
    text += std::isnan(error) ? "" : fmt::format("{:>10.1e}", error);
  }
  return line.tolerance ? text + fmt::format("{:>11.1e}", *line.tolerance) : text;
}

std::string result_text(const Outcome& outcome) {
  const Revealed& result = *outcome.result;
  const std::vector<Line> lines = lines_of(outcome);
  std::size_t width = 0;
  for (const Line& line : lines) {
    width = std::max(
        {width, section_heading(line, result).size(), tables::printable(line.name).size() + 2});
  }
  std::string text =
      tables::printable(fmt::format("{} ~ {}", result.target, fmt::join(result.features, " + "))) +
      "\n";
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Line& line = lines[i];
    if (i == 0 || line.section != lines[i - 1].section) {
      text += fmt::format("\n{:<{}}{:>18}", section_heading(line, result), width,
                          value_heading(outcome.setting));
      text += line.reference ? fmt::format("{:>18}{:>10}", "Eigen", "error") : "";
      text += line.tolerance ? "  tolerance\n" : "\n";
    }
    text +=
        fmt::format("  {:<{}}{}\n", tables::printable(line.name), width - 2, numbers_text(line));
  }
  if (outcome.report != nullptr) {
    text += outcome.setting.encrypted
                ? fmt::format("\n{} bootstraps in {}, equal bit for bit to the clear circuit.\n",
                              outcome.plan->bootstraps, format_duration(outcome.report->seconds))
                : "\nThis was a clear run of the circuit: nothing was encrypted.\n";
  }
  return text;
}

/// Quoted, and with an apostrophe before what a spreadsheet would run as a formula.
std::string csv_text(std::string_view text) {
  const std::string safe = tables::printable(text);
  std::string cell = safe.find_first_of("=+-@") == safe.find_first_not_of(' ') ? "\"'" : "\"";
  for (const char c : safe) {
    cell.append(c == '"' ? 2 : 1, c);
  }
  return cell + '"';
}

std::string result_csv(const Outcome& outcome) {
  const auto number = [](double value) { return std::isnan(value) ? "" : fmt::to_string(value); };
  std::string text = fmt::format("kind,name,{}{}\n", value_heading(outcome.setting),
                                 outcome.report != nullptr ? ",reference" : "");
  for (const Line& line : lines_of(outcome)) {
    text += fmt::format("{},{},{}{}\n", line.section, csv_text(line.name), number(line.value),
                        line.reference ? "," + number(*line.reference) : "");
  }
  return text;
}

std::string plan_text(const Plan& plan, const Setting& setting) {
  std::string text = tables::printable(
      fmt::format("Model: {} on {}", tables::quote(plan.target), tables::quote_all(plan.features)));
  text += fmt::format("\nData:  {}, {}, as {}\nPlan:  {} at {} bits; {}, {} keys{}\n",
                      tables::counted(plan.rows, "row"),
                      plan.parties == 1 ? "1 party" : fmt::format("{} parties", plan.parties),
                      word_for(plan.encryption),
                      regression::describe_solver(plan.iterations.value_or(0)), plan.precision,
                      setting.parameters, word_for(setting.keys),
                      plan.adders == Adders::shallow ? "; shallow adders" : "");
  text += fmt::format("Cost:  {} bootstraps, depth {}, failure bound 2^{:.0f}\n", plan.bootstraps,
                      plan.depth, std::ceil(plan.failure_log2) + 0.0);
  if (!plan.estimated_seconds) {
    return text + "Clear: the circuit runs on clear bits, and nothing is encrypted\n";
  }
  text += fmt::format("Time:  estimated {} on {}", format_duration(*plan.estimated_seconds),
                      tables::counted(plan.cores, "core"));
  if (plan.estimated_seconds_joint) {
    text +=
        fmt::format(", or {} with --keys joint", format_duration(*plan.estimated_seconds_joint));
  }
  return text + "\n";
}

std::string stages_text(const Plan& plan) {
  std::string text = fmt::format("\n{:<24}{:>12}{:>8}\n", "stage", "bootstraps", "share");
  for (const auto& [name, bootstraps] : plan.stages) {
    const double share = static_cast<double>(bootstraps) / static_cast<double>(plan.bootstraps);
    text += fmt::format("  {:<22}{:>12}{:>7.1f}%\n", name, bootstraps, 100 * share);
  }
  return text;
}

}  // namespace

Setting setting_of(const regression::Study& study) {
  const Parameters& parameters = study.context().parameters();
  return {parameters->name, parameters->key_mode};
}

Exit print(const Outcome& outcome, Format format) {
  if (format == Format::json) {
    std::cout << to_json(outcome);
  } else if (outcome.result == nullptr) {
    std::cout << plan_text(*outcome.plan, outcome.setting) << stages_text(*outcome.plan);
  } else {
    std::cout << (format == Format::csv ? result_csv(outcome) : result_text(outcome));
  }
  if (outcome.result == nullptr) {
    return Exit::done;
  }
  std::ranges::for_each(outcome.result->notes, tell_note);
  for (const std::string& problem : outcome.result->problems) {
    tell("mktfhe: " + in_program_words(problem));
  }
  return outcome.result->problems.empty() ? Exit::done : Exit::failed;
}

regression::Observer narrate(const Setting& setting, bool dry_run, ProgressMeter& meter) {
  regression::Observer observer;
  observer.note = tell_note;
  if (!dry_run) {
    observer.plan = [setting](const regression::Plan& plan) {
      std::cerr << plan_text(plan, setting);
    };
  }
  observer.progress = [&meter](std::size_t done, std::size_t total) { meter.update(done, total); };
  return observer;
}

std::vector<std::string> coefficient_names(const Revealed& result) {
  const std::string intercept = "intercept";
  std::vector<std::string> names = result.features;
  if (const auto clash = std::ranges::find(names, intercept); clash != names.end()) {
    while (std::ranges::count(result.features, *clash) > 0) {
      *clash += " (feature)";
    }
  }
  if (result.coefficients && result.coefficients->intercept) {
    names.insert(names.begin(), intercept);
  }
  return names;
}

std::vector<double> flatten(const regression::Coefficients& coefficients) {
  std::vector<double> values = coefficients.slopes;
  if (coefficients.intercept) {
    values.insert(values.begin(), *coefficients.intercept);
  }
  return values;
}

}  // namespace mktfhe::cli
