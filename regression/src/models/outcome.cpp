#include "regression/src/models/outcome.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

constexpr const char* undecryptable =
    "the result does not decrypt to a model: noise has made it wrong";

std::string class_name(const ColumnSchema& target, std::size_t value) {
  return value < target.levels.size() ? quote(target.levels[value]) : std::to_string(value);
}

std::string fault_of(const Design& design, Verdict verdict) {
  const ColumnSchema& target = design.schema.target();
  const char* separable = design.family().rounds.separable;
  constexpr const char* remedy =
      "so no finite model fits best. Leave out the features that do that, or give `ridge`";
  switch (verdict) {
    case Verdict::no_weight:
      return "every row has the weight 0, so there is no model";
    case Verdict::all_zero:
    case Verdict::all_one:
      return fmt::format("{}: {} is {} in every row that counts, so there is no model",
                         design.family().targets.alike, quote(target.name),
                         class_name(target, verdict == Verdict::all_one ? 1 : 0));
    case Verdict::separated:
      return fmt::format(
          "the classes are completely separated: the features tell {} in every row, {}",
          quote(target.name), remedy);
    case Verdict::partly_separated:
      if (separable == nullptr) {
        break;
      }
      return fmt::format(
          "{} separated (quasi-complete separation): the features tell {} exactly in some rows, "
          "such as all those of one category, {}",
          separable, quote(target.name), remedy);
    case Verdict::step:
    case Verdict::halve:
      return "";
  }
  return undecryptable;
}

}  // namespace

void refuse_fault(const Design& design, Verdict verdict) {
  if (const std::string fault = fault_of(design, verdict); !fault.empty()) {
    throw ModelError(fault);
  }
}

std::string degeneracy_message(const Design& design, std::size_t position,
                               std::string_view remedy) {
  if (position < 1 || position > design.schema.feature_count()) {
    return undecryptable;
  }
  const bool penalized = ridge_of(design.options) > 0;
  std::string message = fmt::format(
      "the feature {} is {}{}, {}", quote(design.schema.columns()[position - 1].name),
      design.options.intercept ? "constant" : "zero throughout",
      position == 1 ? "" : ", or collinear with the features before it",
      penalized ? "and `ridge` is too small to make up for that. Leave it out, or raise `ridge`"
                : "so there is no model. Leave it out");
  if (!remedy.empty()) {
    message += fmt::format("; {} {}", penalized ? "or else" : "if it is only nearly so,", remedy);
  }
  return message;
}

Revealed blank_result(const Design& design, std::uint64_t rows) {
  const ColumnSchema& target = design.schema.target();
  return {.features = design.feature_names(),
          .target = target.name,
          .rows = rows,
          .family = design.options.family,
          .release = design.options.release,
          .rounds = design.round.number,
          .modelled_level = target.levels.empty() ? "" : target.levels.back()};
}

std::vector<Prediction> predicted_means(const Design& design, const Contents& contents,
                                        const Outputs& outputs) {
  std::vector<Prediction> predictions;
  for (const std::string& label : contents.labels) {
    const auto eta = static_cast<double>(outputs.at(prediction_name(predictions.size())));
    predictions.push_back({label, design.family().mean(eta)});
  }
  return predictions;
}

Score deviance_score(std::uint64_t rows, std::uint64_t counted, double deviance) {
  return {.rows = rows,
          .mse = counted > 0 ? deviance / static_cast<double>(counted) : 0,
          .deviance = deviance};
}

std::optional<std::uint64_t> degrees_of_freedom(const Design& design, std::uint64_t counted) {
  if (!is_likelihood_fit(design.options)) {
    return std::nullopt;
  }
  return counted - std::min<std::uint64_t>(counted, design.coefficient_count());
}

}  // namespace mktfhe::regression
