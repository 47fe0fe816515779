// Every family as weighted least squares, repeated. In each round the parties sum their rows at a
// public model, and the pooled sums give one Newton step: solved under encryption, or with
// `Release::sums` in the clear. docs/models.md has the method.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// Throws for options that it does not take. It takes least squares, in one round, only with
/// `Release::sums`.
Model newton_model(const Design& design);

}  // namespace mktfhe::regression
