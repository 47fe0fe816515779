#pragma once

#include <algorithm>

#include "regression/src/messages/decision.hpp"

namespace mktfhe::regression {

/// A folder of format version 1 may hold a decision to train again at twice the precision, where
/// a member's `own` finds no good model at the `precision` that was trained.
inline bool doubles_precision(const Decision& stored, const Decision& own, const Study& study,
                              int precision) {
  return own.outcome != Decision::Outcome::model && own.round == study.round() &&
         stored.outcome == Decision::Outcome::again && stored.round == study.round() &&
         precision < ModelOptions::max_precision &&
         stored.precision == std::min(2 * precision, ModelOptions::max_precision);
}

}  // namespace mktfhe::regression
