// `binomial` and `svm` on encrypted rows, in one circuit that opens nothing before its end. Their
// curvature is bounded, so one factorization of that bound sets the scale for a fixed number of
// Newton steps at few bits. docs/models.md has the method and the tolerance.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// Throws for options that it does not take.
Model bounded_model(Design design);

}  // namespace mktfhe::regression
