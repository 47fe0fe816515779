// A party's `keep` says by which rule its study trains again. One that does not was begun when a
// doubtful result was trained at twice its precision, even one that the study gave.
#pragma once

#include <algorithm>

#include "regression/src/roles/finding.hpp"

namespace mktfhe::regression {

/// Whether that rule allows the decision, on a result of `study` in which a member has found this.
inline bool follows_by_doubling(const Decision& stored, const Finding& finding,
                                const Study& study) {
  const bool doubles =
      stored.outcome == Decision::Outcome::again && stored.round == study.round() &&
      stored.precision == std::min(2 * finding.precision, ModelOptions::max_precision);
  return finding.higher_precision() && (doubles || stored.outcome == Decision::Outcome::no_model);
}

}  // namespace mktfhe::regression
