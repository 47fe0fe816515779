#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/printing.hpp"
#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using Json = nlohmann::ordered_json;
using regression::Revealed;
using regression::word_for;

template <typename T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// In ASCII, so that no name can steer a terminal.
std::string dump(const Json& json) {
  return json.dump(2, ' ', true, Json::error_handler_t::replace) + "\n";
}

Json worded(std::vector<std::string> texts) {
  std::ranges::transform(texts, texts.begin(), in_program_words);
  return texts;
}

Json by_name(const Revealed& result, const std::vector<double>& values) {
  Json object = Json::object();
  const std::vector<std::string> names = coefficient_names(result);
  for (std::size_t i = 0; i < names.size(); ++i) {
    object[names[i]] = values.at(i);
  }
  return object;
}

void add_plan(Json& json, const regression::Plan& plan) {
  json["target"] = plan.target;
  json["features"] = plan.features;
  json["rows"] = plan.rows;
  json["parties"] = plan.parties;
  json["encrypt"] = word_for(plan.encryption);
  json["method"] =
      word_for(plan.iterations ? regression::Method::descent : regression::Method::formula);
  json["precision"] = plan.precision;
  json["iterations"] = or_null(plan.iterations);
  json["adders"] = word_for(plan.adders);
  json["bootstraps"] = plan.bootstraps;
  for (const StageCost& stage : plan.stages) {
    json["stages"][stage.name] = stage.bootstraps;
  }
  json["depth"] = plan.depth;
  json["failure_log2"] = plan.failure_log2;
  if (plan.estimated_seconds) {
    json["estimated_seconds"] = *plan.estimated_seconds;
    json["cores"] = plan.cores;
  }
  if (plan.estimated_seconds_joint) {
    json["estimated_seconds_joint"] = *plan.estimated_seconds_joint;
  }
}

void add_scores(Json& json, const Revealed& result, const std::string& prefix) {
  for (const auto& [name, score] :
       {std::pair{"training", result.training}, std::pair{"held_out", result.held_out}}) {
    if (score) {
      json[prefix + name] = {
          {"rows", score->rows}, {"mse", score->mse}, {"r_squared", or_null(score->r_squared)}};
    }
  }
  for (const regression::Prediction& prediction : result.predictions) {
    json[prefix + "predictions"].push_back({{"row", prediction.row}, {"value", prediction.value}});
  }
}

void add_result(Json& json, const Revealed& result) {
  json["target"] = result.target;
  json["features"] = result.features;
  json["rows"] = result.rows;
  if (result.coefficients) {
    json["coefficients"] = by_name(result, flatten(*result.coefficients));
  }
  add_scores(json, result, "");
  json["notes"] = worded(result.notes);
  json["problems"] = worded(result.problems);
}

void add_comparison(Json& json, const regression::RegressReport& report) {
  const auto values_of = [](const Revealed& revealed) {
    return flatten(revealed.coefficients.value_or(regression::Coefficients()));
  };
  const std::vector<double> reference = values_of(report.reference);
  std::vector<double> errors = values_of(report.result);
  std::ranges::transform(errors, reference, errors.begin(),
                         [](double found, double exact) { return std::abs(found - exact); });
  json["reference"] = by_name(report.reference, reference);
  if (report.result.coefficients) {
    json["error"] = by_name(report.result, errors);
  }
  json["tolerance"] = by_name(report.reference, flatten(report.tolerance));
  add_scores(json, report.reference, "reference_");
  json["seconds"] = report.seconds;
}

}  // namespace

std::string to_json(const Outcome& outcome) {
  Json json = {{"encrypted", outcome.setting.encrypted},
               {"params", outcome.setting.parameters},
               {"keys", word_for(outcome.setting.keys)}};
  if (outcome.plan != nullptr) {
    add_plan(json, *outcome.plan);
  }
  if (outcome.result != nullptr) {
    add_result(json, *outcome.result);
  }
  if (outcome.report != nullptr) {
    add_comparison(json, *outcome.report);
  }
  return dump(json);
}

std::string to_json(const std::vector<regression::Fact>& facts) {
  Json json = Json::object();
  for (auto [name, value] : facts) {
    std::ranges::replace(name, ' ', '_');
    json[name] = value;
  }
  return dump(json);
}

}  // namespace mktfhe::cli
