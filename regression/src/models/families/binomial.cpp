// Logistic regression: the loss is the deviance, -2 * log of the own class's probability.
#include <algorithm>
#include <cmath>
#include <vector>

#include "regression/src/models/families/families.hpp"
#include "regression/src/models/row_link.hpp"

namespace mktfhe::regression::families {
namespace {

double probability(double eta) { return 1 / (1 + std::exp(-eta)); }

/// By the other class's probability, which keeps its digits when it is tiny.
RowTerms logit_terms(double target, double eta) {
  const double sign = 2 * target - 1;
  const double margin = sign * eta;
  const double miss = probability(-margin);
  const double loss = std::max(-margin, 0.0) + std::log1p(std::exp(-std::abs(margin)));
  return {2 * loss, sign * miss, miss * (1 - miss)};
}

RowTerms textbook_logit(double y, double eta) {
  const double p = 1 / (1 + std::exp(-eta));
  const double q = 1 / (1 + std::exp(eta));
  const double log_partition = std::max(eta, 0.0) + std::log1p(std::exp(-std::abs(eta)));
  return {2 * (log_partition - y * eta), y * q - (1 - y) * p, p * q};
}

/// The size of a predictor, as a cell of a table and a place in that cell. Each function here falls
/// to zero, and counts as zero past the table's end.
class Tabulation {
 public:
  Tabulation(const Real& predictor, const StepBits& bits)
      : cell_bits_(std::min(bits.predictor, std::max(3, (bits.predictor - 1) / 2))),
        place_bits_(bits.predictor - cell_bits_),
        cells_(1 << (bits.reach + cell_bits_)) {
    const Integer size = abs(predictor.at(bits.predictor));
    const int width = bits.reach + bits.predictor;
    const Bit past_end = !size.fits(Range::of_unsigned_bits(width));
    const Range table = Range::of_unsigned_bits(width);
    const Integer clamped = select(past_end, table.max(), size.assume(table));
    cell_ = (clamped >> place_bits_).assume({0, cells_ - 1});
    place_ = place_bits_ > 0 ? from_unsigned_bits(low_bits(clamped, place_bits_)) : 0;
  }

  /// The function at the middle of the cell.
  template <typename Function>
  Real stepped(const Function& function, int bits) const {
    std::vector<BigInt> table = sampled(function, place_bits_ > 0 ? 0.5 : 0, bits);
    table.back() = 0;
    return {look_up(cell_, table), bits};
  }

  /// Its chord over the cell, which is off by an eighth of the cell's square times the curvature.
  template <typename Function>
  Real interpolated(const Function& function, int bits) const {
    if (place_bits_ == 0) {
      return stepped(function, bits);
    }
    const std::vector<BigInt> starts = sampled(function, 0, bits);
    std::vector<BigInt> drops = starts;
    for (std::size_t i = 1; i < starts.size(); ++i) {
      drops[i - 1] -= starts[i];
    }
    const Real value = RealSum()
                           .add({look_up(cell_, starts), bits})
                           .subtract_product({look_up(cell_, drops), bits}, {place_, place_bits_})
                           .total(bits);
    return {value.units.assume({0, starts.front()}), bits};
  }

 private:
  template <typename Function>
  std::vector<BigInt> sampled(const Function& function, double place, int bits) const {
    std::vector<BigInt> table;
    table.reserve(cells_);
    for (int cell = 0; cell < cells_; ++cell) {
      const double value = function(std::ldexp(cell + place, -cell_bits_));
      table.emplace_back(std::llround(std::ldexp(value, bits)));
    }
    return table;
  }

  int cell_bits_;
  int place_bits_;
  int cells_;
  Integer cell_;
  Integer place_;
};

/// Of a row of class 1, at a predictor that is not negative.
RowTerms logistic(double size) { return logit_terms(1, size); }

/// The curvature is at most 1/4.
constexpr int logit_bound_bits = 2;

/// y - p is y - [eta >= 0], and the lesser class's probability with the sign of eta.
LinkTerms encrypted_logit_terms(const Bit& label, const Real& predictor, const StepBits& bits) {
  const Tabulation table(predictor, bits);
  const Bit negative = predictor.units.is_negative();
  const Real lesser =
      table.interpolated([](double size) { return logistic(size).residual; }, bits.residual);
  const Integer whole = (Integer(label) - Integer(!negative)) << lesser.bits;
  const Integer residual =
      add_or_subtract(whole, lesser.units, negative, below_power(lesser.bits + 1));
  // A root of exactly 1 would widen every product by a bit.
  const int root_bits = bits.curvature + 1;
  const double most = 1 - std::ldexp(1, -root_bits);
  const Real root = table.stepped(
      [&](double size) { return std::min(2 * std::sqrt(logistic(size).curvature), most); },
      root_bits);
  return {{residual, lesser.bits - logit_bound_bits}, root, root};
}

/// A move of d changes the curvature by a factor of e^d at most. Past the table's end it counts as
/// zero, and stays so.
Bit logit_lasts(const Bit& /*label*/, const Real& predictor, const Real& move,
                const StepBits& bits) {
  return move.is_within(-1) | ((!predictor.is_within(bits.reach)) & move.is_within(1));
}

/// A row on the wrong side loses twice its predictor's size more than its mirror image does.
Real encrypted_deviance(const Bit& label, const Real& predictor, const StepBits& bits) {
  const Bit wrong = !(label ^ predictor.units.is_negative());
  const Real mirrored =
      Tabulation(predictor, bits)
          .interpolated([](double size) { return logistic(size).loss; }, bits.residual - 2);
  return RealSum()
      .add(mirrored)
      .add({select(wrong, abs(predictor.units), 0) << 1, predictor.bits})
      .total(bits.residual);
}

/// Newton's early steps fall short, since the curvature falls on the way.
constexpr RowLink logit_link{.bound_bits = logit_bound_bits,
                             .terms = encrypted_logit_terms,
                             .curvature_lasts = logit_lasts,
                             .loss = encrypted_deviance,
                             .pace = {.steps = 3,
                                      .early_bits = 2,
                                      .middle_bits = 2,
                                      .last_bits = 5,
                                      .early_halves = 3,
                                      .last_decrement = -3}};

}  // namespace

const FamilyTraits binomial{.targets = two_classes,
                            .mean = probability,
                            .terms = logit_terms,
                            .rounds = {.separable = "the classes are"},
                            .row_link = &logit_link,
                            .textbook_terms = textbook_logit};

}  // namespace mktfhe::regression::families
