// A row's terms as functions of its encrypted predictor: family.hpp, in a circuit.
#pragma once

#include "regression/src/models/bounded/real.hpp"
#include "regression/src/models/bounded/schedule.hpp"

namespace mktfhe::regression {

/// No row's curvature passes 2 to minus this: 1/4 for the logit, and 1 for the squared hinge.
inline int bound_bits(Family family) { return family == Family::binomial ? 2 : 0; }

/// As `RowTerms`, but divided by the bound.
struct LinkTerms {
  Real residual;
  /// The curvature's root, and one that still holds after a short move.
  Real root = {1};
  Real lasting_root = {1};
};

LinkTerms link_terms(Family family, const Bit& label, const Real& predictor, const StepBits& bits);

/// The row's `lasting_root` holds all along the move.
Bit curvature_lasts(Family family, const Bit& label, const Real& predictor, const Real& move,
                    const StepBits& bits);

/// The row's deviance, or its squared hinge.
Real link_loss(Family family, const Bit& label, const Real& predictor, const StepBits& bits);

}  // namespace mktfhe::regression
