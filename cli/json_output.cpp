#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "cli/printing.hpp"
#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using Json = nlohmann::ordered_json;
using regression::Revealed;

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

void add_plan(Json& json, const regression::Plan& plan, regression::Family family) {
  json["target"] = plan.target;
  json["features"] = plan.features;
  json["rows"] = plan.rows;
  json["parties"] = plan.parties;
  json["encrypt"] = word_for(plan.encryption);
  if (plan.bootstraps > 0) {
    const auto method = plan.iterations ? regression::Method::descent : regression::Method::formula;
    json["method"] = family == regression::Family::gaussian ? word_for(method) : "newton";
    json["precision"] = plan.precision;
    json["iterations"] = or_null(plan.iterations);
    json["adders"] = word_for(plan.adders);
  }
  if (plan.rounds) {
    json["rounds"] = *plan.rounds;
  }
  json["stages"] = Json::object();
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

Json score_json(const regression::Score& score) {
  Json json = {{"rows", score.rows}};
  if (score.deviance) {
    json["deviance"] = *score.deviance;
  } else {
    json["mse"] = score.mse;
    json["r_squared"] = or_null(score.r_squared);
  }
  if (score.degrees_of_freedom) {
    json["degrees_of_freedom"] = *score.degrees_of_freedom;
  }
  return json;
}

/// All that follows the coefficients.
void add_figures(Json& json, const Revealed& result, const std::string& prefix) {
  if (const auto& inference = result.inference) {
    json[prefix + "standard_errors"] = by_name(result, flatten(inference->standard_errors));
    json[prefix + (inference->uses_t ? "t_values" : "z_values")] =
        by_name(result, flatten(inference->statistics));
    json[prefix + "p_values"] = by_name(result, flatten(inference->p_values));
    json[prefix + "lower_95"] = by_name(result, flatten(inference->lower));
    json[prefix + "upper_95"] = by_name(result, flatten(inference->upper));
  }
  for (const auto& [name, score] :
       {std::pair{"training", result.training}, std::pair{"held_out", result.held_out}}) {
    if (score) {
      json[prefix + name] = score_json(*score);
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
  json["rounds"] = result.rounds;
  json["another_round"] = result.next.has_value();
  if (!result.modelled_level.empty()) {
    json["modelled_level"] = result.modelled_level;
  }
  if (result.coefficients) {
    json["coefficients"] = by_name(result, flatten(*result.coefficients));
  }
  add_figures(json, result, "");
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
  add_figures(json, report.reference, "reference_");
  json["seconds"] = report.seconds;
}

}  // namespace

std::string to_json(const Outcome& outcome) {
  Json json = {{"encrypted", outcome.setting.encrypted},
               {"params", outcome.setting.parameters},
               {"keys", word_for(outcome.setting.keys)},
               {"family", word_for(outcome.setting.model.family)},
               {"release", word_for(outcome.setting.model.release)}};
  if (outcome.plan != nullptr) {
    add_plan(json, *outcome.plan, outcome.setting.model.family);
  }
  if (outcome.result != nullptr) {
    add_result(json, *outcome.result);
  }
  if (outcome.report != nullptr) {
    add_comparison(json, *outcome.report);
  }
  if (outcome.predicts_in_clear) {
    json["predictions_in_clear"] = true;
  }
  if (!outcome.fingerprint.empty()) {
    json["fingerprint"] = outcome.fingerprint;
  }
  if (!outcome.next_study.empty()) {
    json["next_study"] = outcome.next_study.string();
  }
  return dump(json);
}

std::string to_json(const std::vector<regression::Fact>& facts,
                    const std::optional<Balance>& balance) {
  Json json = Json::object();
  for (auto [name, value] : facts) {
    std::ranges::replace(name, ' ', '_');
    json[name] = value;
  }
  if (balance) {
    json["flooding_ratio"] = balance->flooding_ratio;
    json["bits_opened"] = balance->bits_opened;
    json["bits_allowed"] = balance->bits_allowed;
  }
  return dump(json);
}

}  // namespace mktfhe::cli
