#pragma once

#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/equations/intercept.hpp"
#include "regression/src/models/equations/normal_equations.hpp"

namespace mktfhe::regression {

/// Judges under encryption whether each coefficient meets the tolerance, from the sizes of things
/// alone. docs/solver.md derives the bounds. A quantity whose name ends in `squared` is log2 of a
/// square, in the units of the scaled equations: half a bit is its step.
class AccuracyCheck {
 public:
  struct Subject {
    const Moments& moments;
    const std::vector<EncodedColumn>& columns;
    const NormalEquations& equations;
    const Solution& solution;
    const std::optional<Intercept>& intercept;
    /// Of the equations' matrix.
    Integer inverse_norm_log2;
  };

  explicit AccuracyCheck(const Subject& subject);

  /// Rounding may have put a coefficient outside the tolerance.
  Bit imprecise() const;
  /// What is left of the gradient, beyond its rounding, may have.
  Bit unconverged(const Vector& gradient) const;

  /// The residual has some digits, but not the three that standard errors need.
  Bit rough_residual() const;

  /// log2 of how far a coefficient may be rounded when it is opened: by half the bound on its
  /// error, but if it meets the tolerance then by no more than a quarter of that. An error of 1 in
  /// the scaled slopes moves it by 2^unit_log2.
  Integer noise_of(const Integer& coefficient, const Integer& unit_log2) const;
  /// log2 of bounds on what rounding did to the length of the vector of fitted values, and to the
  /// residual sum of squares.
  Integer fit_error() const { return (defect_squared_ + inverse_norm_ + 1) >> 1; }
  const Integer& residual_error() const { return residual_error_; }

 private:
  /// For coefficients that miss the equations by that much.
  Bit tolerates(const Integer& defect_squared) const;

  int precision_;
  Integer inverse_norm_;
  Integer defect_squared_;
  Integer residual_error_;
  /// How many of the residual's bits lie above that error.
  Integer residual_bits_;
  Bit positive_residual_;
  Bit has_standard_errors_;
  /// What each part of the tolerance allows: of the fitted values' error, and of a coefficient's.
  Integer by_standard_error_squared_;
  Integer by_natural_size_squared_;
  Integer by_value_squared_;
  Bit flat_target_;
  Bit constant_target_;
};

}  // namespace mktfhe::regression
