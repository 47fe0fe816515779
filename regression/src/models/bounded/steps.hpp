// Newton's method on whitened, encrypted rows, and the proof that it has converged.
#pragma once

#include <span>
#include <vector>

#include "operators/lent/real.hpp"
#include "regression/src/models/bounded/schedule.hpp"

namespace mktfhe::regression {

struct Stepped {
  Reals coefficients;
  /// Without the penalty.
  Real loss;
  /// The last step began at a model that has every row on its own class's side.
  Bit separates;
  /// In some direction the loss has too little curvature for these bits to place its minimum.
  Bit flat;
  /// The last step was so short that, unless `flat`, the model is within the tolerance.
  Bit settled;
};

/// Takes `Whitening::columns`. The rows past the last label are the penalty's.
Stepped take_steps(const std::vector<Reals>& columns, std::span<const Bit> labels,
                   const Schedule& schedule);

}  // namespace mktfhe::regression
