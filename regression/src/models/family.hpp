// What sets a family apart. Each file in families/ fills in one `FamilyTraits`.
#pragma once

#include <string>

#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

struct RowLink;

/// Of one row of unit weight, at a linear predictor eta.
struct RowTerms {
  /// The deviance, or the squared residual or hinge.
  double loss = 0;
  /// Half the loss's first derivative, negated, and half its second.
  double residual = 0;
  double curvature = 0;
};

/// The targets that a family takes.
struct Targets {
  /// Throws `DataError` for any other.
  void (*check)(double target) = [](double /*target*/) {};
  /// They are 0 or 1, and a row gains by any move to its own class's side.
  bool classes = false;
  /// The fault if all are alike.
  const char* alike = "the target does not vary";
};

/// What Newton rounds need, besides a row's terms.
struct RoundRules {
  /// The size of a row's terms, from the greatest target in the schema. The others take this.
  double (*size)(double greatest_target) = [](double /*greatest_target*/) { return 1.0; };
  /// How far the public bound on a row's terms lies above that size, in bits.
  int slack_bits = 0;
  /// The least integer weight of a row in the Hessian.
  double least_weight = 0;
  /// A step that moves no predictor by more is the last. The weights, and so the standard errors,
  /// are then already those of the next model.
  double (*last_move)(double size) = [](double /*size*/) { return 0x1p-11; };
  /// If set, the first round sums these terms, where z is the whole working response.
  RowTerms (*first_terms)(double target, double size) = nullptr;
  /// Begins "... separated" when some rows gain by a step without end. Null if none can.
  const char* separable = nullptr;
};

struct FamilyTraits {
  /// What `Release::scores` opens, and what a result calls `Score::deviance`.
  const char* scores = "deviance";
  const char* loss_name = "deviance";
  /// The loss is the squared residual. One solve gives the model, in the target's own units, and
  /// the dispersion is estimated from it.
  bool least_squares = false;
  /// The loss is a deviance, so without a ridge there are standard errors.
  bool likelihood = true;
  double default_ridge = 0;
  Targets targets = {};

  /// The inverse link.
  double (*mean)(double eta) = [](double eta) { return eta; };
  /// Least squares needs none of the rest.
  RowTerms (*terms)(double target, double eta) = nullptr;
  RoundRules rounds = {};
  /// For encrypted rows. Null if the curvature has no bound.
  const RowLink* row_link = nullptr;

  /// For the Eigen reference, which shares no formula with what it checks: `terms` as a textbook
  /// has them, and the intercept to start from.
  RowTerms (*textbook_terms)(double target, double eta) = nullptr;
  double (*textbook_start)(double mean_target) = [](double /*mean_target*/) { return 0.0; };
};

const FamilyTraits& family_of(Family family);

/// The penalty in force.
inline double ridge_of(const ModelOptions& options) {
  return options.ridge.value_or(family_of(options.family).default_ridge);
}

/// Standard errors and degrees of freedom are those of an unpenalised likelihood.
inline bool is_likelihood_fit(const ModelOptions& options) {
  return family_of(options.family).likelihood && ridge_of(options) == 0;
}
/// Says which models have no standard errors.
std::string lack_of_errors();

inline void check_target(Family family, double target) { family_of(family).targets.check(target); }

}  // namespace mktfhe::regression
