#pragma once

#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/least_squares/normal_equations.hpp"
#include "regression/src/models/least_squares/solution.hpp"

namespace mktfhe::regression {

/// Judges under encryption whether each coefficient is within 1e-4 of itself or 1e-3 of its
/// standard error, from the sizes of things alone. All quantities are base-2 logarithms, in the
/// units of the scaled equations. docs/solver.md derives the bounds.
class AccuracyCheck {
 public:
  struct Subject {
    const Moments& moments;
    const std::vector<EncodedColumn>& columns;
    const NormalEquations& equations;
    const Solution& solution;
    const LinearModel& model;
    bool intercept;
    Integer inverse_norm_log2;
  };

  explicit AccuracyCheck(const Subject& subject);

  /// Rounding may have put a coefficient outside the tolerance.
  Bit imprecise() const;
  /// What is left of the gradient, beyond its rounding, may have.
  Bit unconverged(const Vector& gradient) const;

 private:
  /// For coefficients that miss the equations by 2^defect.
  Bit tolerates(const Integer& defect) const;

  int precision_;
  int rows_log2_;
  Integer inverse_norm_;
  Integer rounding_defect_;
  Integer residual_;
  /// The residual is lost in its own rounding.
  Bit exact_fit_;
  Bit flat_target_;
  Bit constant_target_;
  /// Each at most this, and above half of it.
  Vector coefficients_;
};

}  // namespace mktfhe::regression
