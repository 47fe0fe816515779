// What a family gives to be fitted to encrypted rows: a row's terms, in a circuit.
#pragma once

#include "operators/lent/real.hpp"

namespace mktfhe::regression {

/// The fraction bits of one Newton step.
struct StepBits {
  int predictor;
  /// Of a probability.
  int residual;
  /// Of the rows whose cross products are the Hessian, and of its factor.
  int curvature;
  int factor;
  /// The link's table ends where the predictor's size reaches 2 to this.
  int reach;

  int cell() const { return predictor + 1; }
  int coefficient() const { return predictor + 1; }
};

/// As `RowTerms`, but divided by the curvature's bound.
struct LinkTerms {
  Real residual;
  /// The curvature's root, and one that still holds after a short move.
  Real root = {1};
  Real lasting_root = {1};
};

/// How many steps a loss needs, and how fine. The rows' `size` is about half their count's bits.
struct Pace {
  /// Besides `size`.
  int steps;
  /// A predictor's fraction bits in the first few steps, and besides `size` in the later ones.
  int early_bits;
  int middle_bits;
  int last_bits;
  /// The length of an early step, in halves of Newton's own.
  int early_halves;
  /// log2 of the longest last step that has settled, in standard errors.
  int last_decrement;
};

struct RowLink {
  /// No row's curvature passes 2 to minus this.
  int bound_bits;
  LinkTerms (*terms)(const Bit& label, const Real& predictor, const StepBits& bits);
  /// The row's `lasting_root` holds all along the move.
  Bit (*curvature_lasts)(const Bit& label, const Real& predictor, const Real& move,
                         const StepBits& bits);
  Real (*loss)(const Bit& label, const Real& predictor, const StepBits& bits);
  Pace pace;
};

}  // namespace mktfhe::regression
