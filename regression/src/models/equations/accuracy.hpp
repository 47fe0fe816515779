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
    bool cut_at_tolerance;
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
  /// residual sum of squares. With `cut_at_tolerance`, none of these three falls with the precision
  /// past what the tolerance needs.
  Integer fit_noise() const { return no_finer((defect_squared_ + inverse_norm_ + 1) >> 1, 0); }
  const Integer& residual_noise() const { return residual_noise_; }

 private:
  /// The noise of a number whose natural size is 2^unit_log2, raised to any cut.
  Integer no_finer(const Integer& noise, const Integer& unit_log2) const;
  /// For coefficients that miss the equations by that much.
  Bit tolerates(const Integer& defect_squared) const;

  int precision_;
  Integer inverse_norm_;
  Integer defect_squared_;
  Integer residual_noise_;
  /// How many of the residual's bits lie above its rounding.
  Integer residual_bits_;
  /// It is not below zero, nor cut to zero.
  Bit has_residual_;
  /// log2 of the part of its natural size at which a number is cut.
  std::optional<Integer> cut_;
  Bit has_standard_errors_;
  /// What each part of the tolerance allows: of the fitted values' error, and of a coefficient's.
  Integer by_standard_error_squared_;
  Integer by_natural_size_squared_;
  Integer by_value_squared_;
  Bit flat_target_;
  Bit constant_target_;
};

}  // namespace mktfhe::regression
