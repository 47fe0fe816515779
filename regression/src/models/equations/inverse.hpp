#pragma once

#include <optional>

#include "regression/src/models/equations/factorization.hpp"
#include "regression/src/models/equations/intercept.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression {

/// What standard errors need of the scaled equations' inverse, to about 1 part in 2,000.
struct InverseDiagonal {
  InverseDiagonal(const Factorization& factorization, const std::optional<Intercept>& intercept);

  /// Its diagonal, and then, with an intercept, `1 + levers^T * A^-1 * levers`.
  std::vector<Approximate> entries;
  /// The equations are too ill-conditioned for that, at this precision.
  Bit imprecise;
  Bit overflowed;
};

}  // namespace mktfhe::regression
