#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// Fills in what the opened outputs hold of `coefficients`, `training`, `inference`, `held_out` and
/// `predictions`, in the data's own units. No number has more digits than its uncertainty leaves a
/// meaning. An MSE that may be zero is given as zero, and a note gives its bound.
void read_numbers(const Model::Design& design, const Contents& contents, const Outputs& outputs,
                  Revealed& revealed);

}  // namespace mktfhe::regression
