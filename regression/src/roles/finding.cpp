#include "regression/src/roles/finding.hpp"

#include <algorithm>

namespace mktfhe::regression {

Finding Finding::in(const OpenedResult& opened) {
  Finding finding{.precision = opened.contents.training.precision};
  try {
    finding.revealed = opened.interpret();
  } catch (const ModelError& error) {
    finding.fault = error;
  }
  if (finding.fault || !finding.revealed.problems.empty()) {
    finding.doubt = opened.meaning->doubt(opened.outputs);
  }
  return finding;
}

std::optional<int> Finding::higher_precision() const {
  constexpr int step = 12;
  // Nobody can see whether a feature is collinear or only nearly so. From here on it counts as
  // collinear, so that such a mistake costs few trainings.
  constexpr int enough_for_any_feature = 48;
  const int enough =
      doubt == Doubt::degeneracy ? enough_for_any_feature : ModelOptions::max_precision;
  if (doubt == Doubt::none || precision >= enough) {
    return std::nullopt;
  }
  return std::min(precision + step, ModelOptions::max_precision);
}

Decision Finding::decide(const Study& study, bool may_raise_precision) const {
  using enum Decision::Outcome;
  Decision decision{.outcome = again,
                    .round = revealed.next.value_or(study.round()),
                    .precision = study.model().precision};
  if (revealed.next) {
    return decision;
  }
  if (!fault && revealed.problems.empty()) {
    decision.outcome = model;
  } else if (may_raise_precision && higher_precision()) {
    decision.precision = higher_precision();
  } else {
    decision.outcome = no_model;
  }
  return decision;
}

}  // namespace mktfhe::regression
