// A linear support vector machine: the loss is max(0, 1 - y * eta)^2, with y = -1 or 1. A
// prediction is the decision value, eta.
#include <algorithm>

#include "regression/src/models/families/families.hpp"
#include "regression/src/models/row_link.hpp"

namespace mktfhe::regression::families {
namespace {

RowTerms hinge_terms(double target, double eta) {
  const double sign = 2 * target - 1;
  const double hinge = std::max(1 - sign * eta, 0.0);
  return {hinge * hinge, sign * hinge, hinge > 0 ? 1.0 : 0.0};
}

RowTerms textbook_hinge(double target, double eta) {
  const double y = target > 0 ? 1 : -1;
  return y * eta < 1 ? RowTerms{(y - eta) * (y - eta), y - eta, 1} : RowTerms();
}

/// A hinge above 2 to minus this is not there by rounding alone.
constexpr int firm_hinge_bits = 6;

/// y - f, with y = -1 or 1.
Real shortfall(const Bit& label, const Real& predictor) {
  return RealSum().add({2 * Integer(label) - 1}).subtract(predictor).total(predictor.bits);
}

/// The shortfall has the sign of y, so it is the hinge but for that sign.
Bit is_hinged(const Bit& label, const Real& gap) { return label ^ gap.units.is_negative(); }

Bit is_firmly_hinged(const Bit& label, const Real& gap) {
  return is_hinged(label, gap) & !gap.is_within(-std::min(firm_hinge_bits, gap.bits));
}

LinkTerms encrypted_hinge_terms(const Bit& label, const Real& predictor, const StepBits& /*bits*/) {
  const Real gap = shortfall(label, predictor);
  const Bit hinged = is_hinged(label, gap);
  return {{select(hinged, gap.units, 0), gap.bits},
          {Integer(hinged)},
          {Integer(is_firmly_hinged(label, gap))}};
}

Bit hinge_lasts(const Bit& label, const Real& predictor, const Real& move, const StepBits& bits) {
  const Real moved = RealSum().add(predictor).add(move).total(bits.predictor);
  return (!is_firmly_hinged(label, shortfall(label, predictor))) |
         is_hinged(label, shortfall(label, moved));
}

Real encrypted_hinge_loss(const Bit& label, const Real& predictor, const StepBits& bits) {
  const Real gap = shortfall(label, predictor);
  const Real hinge{select(is_hinged(label, gap), gap.units, 0), gap.bits};
  return RealSum().add_square(hinge).total(bits.residual);
}

/// The curvature jumps, so a step may take off none of the error: hence the short last steps.
constexpr RowLink hinge_link{.bound_bits = 0,
                             .terms = encrypted_hinge_terms,
                             .curvature_lasts = hinge_lasts,
                             .loss = encrypted_hinge_loss,
                             .pace = {.steps = 5,
                                      .early_bits = 4,
                                      .middle_bits = 5,
                                      .last_bits = 6,
                                      .early_halves = 2,
                                      .last_decrement = -5}};

}  // namespace

const FamilyTraits svm{
    .scores = "squared hinge loss",
    .loss_name = "squared hinge",
    .likelihood = false,
    .default_ridge = 1,
    .targets = two_classes,
    .terms = hinge_terms,
    // The rounds may pass through a model with no row inside the margin.
    .rounds = {.slack_bits = 12, .least_weight = 1, .last_move = [](double) { return 0x1p-16; }},
    .row_link = &hinge_link,
    .textbook_terms = textbook_hinge};

}  // namespace mktfhe::regression::families
