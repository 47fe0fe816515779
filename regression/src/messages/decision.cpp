#include "regression/src/messages/decision.hpp"

#include <algorithm>
#include <cmath>

#include <mktfhe/choices.hpp>

#include "regression/src/messages/notice.hpp"
#include "regression/src/models/model.hpp"

template <>
inline constexpr std::array<std::string_view, 3>
    mktfhe::choice_words<mktfhe::regression::Decision::Outcome>{"model", "no model", "again"};

namespace mktfhe::regression {
namespace {

/// A coefficient counts by what it adds to a row's predictor, since that sets the row's weight.
bool nearly_equal(const std::vector<double>& a, const std::vector<double>& b,
                  const std::vector<EncodedColumn>& columns) {
  constexpr double predictor_slack = 1e-6;
  constexpr double last_digits = 1e-12;
  bool equal = a.size() == b.size();
  for (std::size_t j = 0; equal && j < a.size(); ++j) {
    const double cell = j == 0 ? 1 : columns.at(j - 1).range.magnitude().convert_to<double>();
    const double difference = std::abs(a[j] - b[j]);
    equal = difference * cell <= predictor_slack || difference <= last_digits * std::abs(a[j]);
  }
  return equal;
}

}  // namespace

bool Decision::agrees_with(const Decision& other, const Study& study) const {
  const auto alike = [&](const auto& a, const auto& b) {
    return a.first == b.first && nearly_equal(a.second, b.second, model_of(study).design.columns);
  };
  return outcome == other.outcome && precision == other.precision &&
         round.number == other.round.number &&
         std::ranges::equal(round.state, other.round.state, alike);
}

Message message_of(const Decision& decision) {
  const Json json{{"result", decision.result},
                  {"outcome", word_for(decision.outcome)},
                  {"round", round_to_json(decision.round)},
                  {"precision", decision.precision ? Json(*decision.precision) : Json()}};
  return {"the decision", [json](const Sink& sink) { write_notice(sink, json); }};
}

Decision load_decision(const Source& source) {
  return read_notice(source, "a decision on a result", [](const Json& json) {
    const auto outcome = choice_for<Decision::Outcome>(json.at("outcome").get<std::string>());
    if (!outcome) {
      throw FormatError("its outcome must be " + choice_list<Decision::Outcome>());
    }
    const Json& precision = json.at("precision");
    return Decision{json.at("result"), *outcome, round_from_json(json.at("round")),
                    precision.is_null() ? std::nullopt : std::optional(precision.get<int>())};
  });
}

}  // namespace mktfhe::regression
