// What sets the families apart: a row's loss, as a function of its linear predictor eta.
#pragma once

#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

/// The inverse link: a probability, a count, or for svm the decision value, which is eta.
double mean_of(Family family, double eta);

/// The penalty in force. That of svm defaults to 1.
double ridge_of(const ModelOptions& options);

/// Throws `DataError` for a negative count, and for a class that is neither 0 nor 1.
void check_target(Family family, double target);

/// Of one row of unit weight.
struct RowTerms {
  /// The deviance, or the squared residual or hinge.
  double loss = 0;
  /// Half the loss's first derivative, negated, and half its second.
  double residual = 0;
  double curvature = 0;
};

/// A class is 0 or 1.
RowTerms terms_of(Family family, double target, double eta);

/// Standard errors and degrees of freedom are those of an unpenalised likelihood.
inline bool is_likelihood_fit(const ModelOptions& options) {
  return options.family != Family::svm && ridge_of(options) == 0;
}

inline bool classifies(Family family) {
  return family == Family::binomial || family == Family::svm;
}

}  // namespace mktfhe::regression
