#include "regression/src/folder/opening.hpp"

#include <algorithm>

#include <mktfhe/regression/reveal.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/protocol/pool.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {
namespace {

/// Nobody can see whether a feature is collinear or only nearly so. From here on it counts as
/// collinear, so that such a mistake costs one more training from the default precision.
constexpr int precision_for_any_feature = 48;

}  // namespace

Finding open_and_decide(const Study& study, const Source& result,
                        const std::vector<Source>& shares) {
  using enum Decision::Outcome;
  Finding finding{{.round = study.round(), .precision = study.model().precision}};
  std::optional<int> too_low;
  int enough = ModelOptions::max_precision;
  try {
    if (pools(study)) {
      finding.revealed = reveal(study, result, shares);
    } else {
      const OpenedResult opened = open_result(study, result, shares);
      if (const Doubt doubt = opened.header.model.meaning->doubt(outputs_of(opened));
          doubt != Doubt::none) {
        too_low = opened.header.contents.training.precision;
        enough = doubt == Doubt::degeneracy ? precision_for_any_feature : enough;
      }
      finding.revealed = interpret(opened);
    }
  } catch (const ModelError& error) {
    finding.fault = error.what();
  }

  Decision& decision = finding.decision;
  if (const std::optional<Round>& next = finding.revealed.next) {
    decision.outcome = again;
    decision.round = *next;
  } else if (!finding.fault && finding.revealed.problems.empty()) {
    decision.outcome = model;
  } else if (too_low && *too_low < enough) {
    decision.outcome = again;
    decision.precision = std::min(2 * *too_low, ModelOptions::max_precision);
  } else {
    decision.outcome = no_model;
  }
  return finding;
}

}  // namespace mktfhe::regression
