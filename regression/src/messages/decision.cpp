#include "regression/src/messages/decision.hpp"

#include <algorithm>
#include <cmath>

#include "regression/src/messages/rounds.hpp"
#include "regression/src/models/model.hpp"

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

void save(const Sink& sink, const Study& study, const Credentials& from, const Decision& decision) {
  const auto payload = [&](detail::Encoder& out) {
    out.put(decision.result);
    out.put_number(static_cast<std::uint64_t>(decision.outcome));
    put_round(out, decision.round);
    out.put_number(decision.precision.value_or(0));
  };
  write_container(sink, header_for(detail::FileKind::decision, study.context(), {}), payload,
                  from.sign);
}

Decision load_decision(const Source& source, const Invitation* invitation) {
  using Outcome = Decision::Outcome;
  detail::FileReader in(source, detail::FileKind::decision);
  Decision decision{in.get<Fingerprint>(),
                    static_cast<Outcome>(in.get_number(static_cast<int>(Outcome::again))),
                    unsealed(get_round(in), invitation, source.name())};
  if (const auto precision = static_cast<int>(in.get_number(ModelOptions::max_precision))) {
    decision.precision = precision;
  }
  in.finish();
  return decision;
}

}  // namespace mktfhe::regression
