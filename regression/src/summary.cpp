#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include <mktfhe/choices.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/summary.hpp>

#include "base/lent/text.hpp"
#include "regression/src/models/family.hpp"

namespace mktfhe::regression {
namespace {

/// One number of a result, with Eigen's where there is one.
struct ResultLine {
  std::string section;
  std::string name;
  double value;
  std::optional<double> reference;
  std::optional<double> tolerance;
};

constexpr const char* coefficient_section = "coefficient";

/// A column of R's table, but for the estimates.
struct InferenceColumn {
  std::string heading;
  std::vector<double> values;
  bool holds_p_values = false;
};

std::array<InferenceColumn, 5> columns_of(const Inference& inference) {
  const char statistic = inference.uses_t ? 't' : 'z';
  return {{{"std. error", flatten(inference.standard_errors)},
           {fmt::format("{} value", statistic), flatten(inference.statistics)},
           {fmt::format("Pr(>|{}|)", statistic), flatten(inference.p_values), true},
           {"2.5 %", flatten(inference.lower)},
           {"97.5 %", flatten(inference.upper)}}};
}

void add_score(std::vector<ResultLine>& lines, const std::string& section,
               const std::optional<Score>& score, Family family) {
  if (score && score->deviance) {
    lines.push_back({section, family_of(family).loss_name, *score->deviance});
  } else if (score) {
    lines.push_back({section, "MSE", score->mse});
    lines.push_back({section, "R^2", score->r_squared.value_or(std::nan(""))});
  }
}

/// Text gives the inference a table of its own, and CSV a line for each number.
enum class SummaryLayout { text, csv };

std::vector<ResultLine> lines_of(const Revealed& result, SummaryLayout layout) {
  std::vector<ResultLine> lines;
  const std::vector<std::string> names = coefficient_names(result);
  const auto add_section = [&](const std::string& section, const std::vector<double>& values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      lines.push_back({section, names.at(i), values[i]});
    }
  };
  add_section(coefficient_section, flatten(result.coefficients.value_or(Coefficients())));
  if (result.inference && layout == SummaryLayout::csv) {
    for (const InferenceColumn& column : columns_of(*result.inference)) {
      add_section(column.heading, column.values);
    }
  }
  add_score(lines, "training", result.training, result.family);
  add_score(lines, "held-out", result.held_out, result.family);
  for (const Prediction& prediction : result.predictions) {
    lines.push_back({"prediction", prediction.row, prediction.value});
  }
  return lines;
}

std::vector<ResultLine> lines_of(const Outcome& outcome, SummaryLayout layout) {
  std::vector<ResultLine> lines = lines_of(*outcome.result, layout);
  if (outcome.report == nullptr) {
    return lines;
  }
  std::map<std::pair<std::string, std::string>, double> reference;
  for (const ResultLine& line : lines_of(outcome.report->reference, layout)) {
    reference.emplace(std::pair{line.section, line.name}, line.value);
  }
  const std::vector<double> tolerances = flatten(outcome.report->tolerance);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    ResultLine& line = lines[i];
    const auto same = reference.find({line.section, line.name});
    line.reference = same == reference.end() ? std::nan("") : same->second;
    if (line.section == coefficient_section) {
      line.tolerance = tolerances.at(i);
    }
  }
  return lines;
}

const char* value_heading(bool encrypted) { return encrypted ? "encrypted" : "clear"; }

bool was_encrypted(const ResultLine& line, const Outcome& outcome) {
  return outcome.setting.encrypted && !(outcome.predicts_in_clear && line.section == "prediction");
}

std::string section_heading(const ResultLine& line, const Revealed& result) {
  if (line.section == "held-out" && result.held_out) {
    return counted(result.held_out->rows, "held-out row");
  }
  if (line.section == "training") {
    return counted(result.rows, "training row");
  }
  return line.section == "prediction" ? "prediction for" : line.section;
}

std::string numbers_text(const ResultLine& line) {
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

/// The formula, and what else it takes to read the coefficients.
std::string model_text(const Revealed& result) {
  std::vector<std::string> remarks;
  if (result.family != Family::gaussian) {
    remarks.push_back("family " + word_for(result.family));
  }
  if (!result.modelled_level.empty()) {
    remarks.push_back(fmt::format("{} counts as 1", quote(result.modelled_level)));
  }
  if (result.rounds > 1) {
    remarks.push_back(counted(result.rounds, "Newton round"));
  }
  return fmt::format(
      "{}\n{}{}",
      printable(fmt::format("{} ~ {}", result.target, fmt::join(result.features, " + "))),
      fmt::join(remarks, "; "), remarks.empty() ? "" : "\n");
}

/// The table of R's `summary` and `confint.default`.
std::string inference_text(const Revealed& result, const Inference& inference, std::size_t width) {
  constexpr double least_p_value = 2e-16;
  const auto cell = [](double value, bool p_value) -> std::string {
    if (std::isnan(value)) {
      return "undefined";
    }
    return p_value && value < least_p_value ? "<2e-16"
                                            : fmt::format("{:.{}g}", value, p_value ? 3 : 5);
  };
  const auto columns = columns_of(inference);
  std::string text = fmt::format("\n{:<{}}{:>14}", coefficient_section, width, "estimate");
  for (const InferenceColumn& column : columns) {
    text += fmt::format("{:>12}", column.heading);
  }
  const std::vector<std::string> names = coefficient_names(result);
  const std::vector<double> estimates = flatten(result.coefficients.value_or(Coefficients()));
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    text += fmt::format("\n  {:<{}}{:>14.7g}", printable(names[i]), width - 2, estimates[i]);
    for (const InferenceColumn& column : columns) {
      text += fmt::format(" {:>11}", cell(column.values.at(i), column.holds_p_values));
    }
  }
  if (const auto freedom = result.training.value_or(Score()).degrees_of_freedom) {
    text += fmt::format("\nResidual degrees of freedom: {}", *freedom);
  }
  return text + "\n";
}

std::string run_text(const Setting& setting, const RegressReport& report) {
  if (!setting.encrypted) {
    return "This was a clear run: nothing was encrypted.";
  }
  const std::string time = format_duration(report.seconds);
  return report.plan.bootstraps == 0
             ? fmt::format("Encrypted sums in {}, equal digit for digit to the clear ones.", time)
             : fmt::format("{} bootstraps in {}, equal bit for bit to the clear circuit.",
                           report.plan.bootstraps, time);
}

/// Quoted, and with an apostrophe before what a spreadsheet would run as a formula.
std::string csv_text(std::string_view text) {
  const std::string safe = printable(text);
  std::string cell = safe.find_first_of("=+-@") == safe.find_first_not_of(' ') ? "\"'" : "\"";
  for (const char c : safe) {
    cell.append(c == '"' ? 2 : 1, c);
  }
  return cell + '"';
}

std::string method_text(const Plan& plan, const Setting& setting) {
  const int rounds = plan.rounds.value_or(1);
  const std::string repeated = rounds > 1 ? counted(rounds, "Newton round") + "; " : "";
  if (plan.bootstraps == 0) {
    return fmt::format("{}the server only adds; {}", repeated, setting.parameters);
  }
  const std::string solver = plan.iterations && setting.model.family != Family::gaussian
                                 ? counted(*plan.iterations, "Newton step")
                                 : describe_solver(plan.iterations.value_or(0));
  return fmt::format("{}{} at {} bits; {}, {} keys{}", repeated, solver, plan.precision,
                     setting.parameters, word_for(setting.keys),
                     plan.adders == Adders::shallow ? "; shallow adders" : "");
}

}  // namespace

Setting setting_of(const Study& study) {
  const Parameters& parameters = study.context().parameters();
  return {parameters->name, parameters->key_mode, study.model()};
}

std::string result_text(const Outcome& outcome) {
  const Revealed& result = *outcome.result;
  if (result.next) {
    return fmt::format("Round {} is done, and the model is not final: another round is needed.\n",
                       result.rounds);
  }
  std::vector<ResultLine> lines = lines_of(outcome, SummaryLayout::text);
  std::size_t width = 0;
  for (const ResultLine& line : lines) {
    width =
        std::max({width, section_heading(line, result).size(), printable(line.name).size() + 2});
  }
  std::string text = model_text(result);
  if (result.inference) {
    text += inference_text(result, *result.inference, width);
    // Only a comparison has more to say of them.
    std::erase_if(lines, [](const ResultLine& line) {
      return line.section == coefficient_section && !line.reference;
    });
  }
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const ResultLine& line = lines[i];
    if (i == 0 || line.section != lines[i - 1].section) {
      text += fmt::format("\n{:<{}}{:>18}", section_heading(line, result), width,
                          value_heading(was_encrypted(line, outcome)));
      text += line.reference ? fmt::format("{:>18}{:>10}", "Eigen", "error") : "";
      text += line.tolerance ? "  tolerance\n" : "\n";
    }
    text += fmt::format("  {:<{}}{}\n", printable(line.name), width - 2, numbers_text(line));
  }
  return outcome.report == nullptr
             ? text
             : fmt::format("{}\n{}\n", text, run_text(outcome.setting, *outcome.report));
}

std::string result_csv(const Outcome& outcome) {
  const auto number = [](double value) { return std::isnan(value) ? "" : fmt::to_string(value); };
  std::string text = fmt::format("kind,name,{}{}\n", value_heading(outcome.setting.encrypted),
                                 outcome.report != nullptr ? ",reference" : "");
  for (const ResultLine& line : lines_of(outcome, SummaryLayout::csv)) {
    const bool exception = outcome.setting.encrypted && !was_encrypted(line, outcome);
    text +=
        fmt::format("{}{},{},{}{}\n", exception ? "clear " : "", line.section, csv_text(line.name),
                    number(line.value), line.reference ? "," + number(*line.reference) : "");
  }
  return text;
}

std::string plan_text(const Plan& plan, const Setting& setting) {
  std::string text = printable(fmt::format("Model: {} on {}; {}, release {}", quote(plan.target),
                                           quote_all(plan.features), word_for(setting.model.family),
                                           word_for(setting.model.release)));
  text += fmt::format("\nData:  {}, {}, as {}\nPlan:  {}\n", counted(plan.rows, "row"),
                      plan.parties == 1 ? "1 party" : fmt::format("{} parties", plan.parties),
                      word_for(plan.encryption), method_text(plan, setting));
  text += fmt::format("Cost:  {} bootstraps, depth {}, failure bound 2^{:.0f}\n", plan.bootstraps,
                      plan.depth, std::ceil(plan.failure_log2) + 0.0);
  if (!plan.estimated_seconds) {
    return text +
           (setting.encrypted ? "" : "Clear: it runs on clear bits, and nothing is encrypted\n");
  }
  text += fmt::format("Time:  estimated {} on {}", format_duration(*plan.estimated_seconds),
                      counted(plan.cores, "core"));
  if (plan.estimated_seconds_joint) {
    text +=
        fmt::format(", or {} with `keys` joint", format_duration(*plan.estimated_seconds_joint));
  }
  return text + "\n";
}

std::string stages_text(const Plan& plan) {
  if (plan.stages.empty()) {
    return "";
  }
  std::string text = fmt::format("\n{:<24}{:>12}{:>8}\n", "stage", "bootstraps", "share");
  for (const auto& [name, bootstraps] : plan.stages) {
    const double share = static_cast<double>(bootstraps) / static_cast<double>(plan.bootstraps);
    text += fmt::format("  {:<22}{:>12}{:>7.1f}%\n", name, bootstraps, 100 * share);
  }
  return text;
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

std::vector<double> flatten(const Coefficients& coefficients) {
  std::vector<double> values = coefficients.slopes;
  if (coefficients.intercept) {
    values.insert(values.begin(), *coefficients.intercept);
  }
  return values;
}

}  // namespace mktfhe::regression
