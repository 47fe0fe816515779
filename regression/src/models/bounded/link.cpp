#include "regression/src/models/bounded/link.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "regression/src/models/family.hpp"

namespace mktfhe::regression {
namespace {

/// A hinge above 2 to minus this is not there by rounding alone.
constexpr int firm_hinge_bits = 6;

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
    std::vector<Bit> held = low_bits(size, width);
    std::ranges::transform(held, held.begin(), [&](const Bit& bit) { return bit | past_end; });
    const Integer clamped = from_unsigned_bits(held);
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
RowTerms logistic(double size) { return terms_of(Family::binomial, 1, size); }

/// y - f, with y = -1 or 1.
Real shortfall(const Bit& label, const Real& predictor) {
  return RealSum().add({2 * Integer(label) - 1}).subtract(predictor).total(predictor.bits);
}

/// The shortfall has the sign of y, so it is the hinge but for that sign.
Bit is_hinged(const Bit& label, const Real& gap) { return label ^ gap.units.is_negative(); }

Bit is_firmly_hinged(const Bit& label, const Real& gap) {
  return is_hinged(label, gap) & !gap.is_within(-std::min(firm_hinge_bits, gap.bits));
}

}  // namespace

LinkTerms link_terms(Family family, const Bit& label, const Real& predictor, const StepBits& bits) {
  if (family == Family::svm) {
    const Real gap = shortfall(label, predictor);
    const Bit hinged = is_hinged(label, gap);
    return {{select(hinged, gap.units, 0), gap.bits},
            {Integer(hinged)},
            {Integer(is_firmly_hinged(label, gap))}};
  }
  // y - p is y - [eta >= 0], and the lesser class's probability with the sign of eta.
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
  return {{residual, lesser.bits - bound_bits(family)}, root, root};
}

Bit curvature_lasts(Family family, const Bit& label, const Real& predictor, const Real& move,
                    const StepBits& bits) {
  if (family == Family::svm) {
    const Real moved = RealSum().add(predictor).add(move).total(bits.predictor);
    return (!is_firmly_hinged(label, shortfall(label, predictor))) |
           is_hinged(label, shortfall(label, moved));
  }
  // A move of d changes the logit's curvature by a factor of e^d at most. Past the table's end it
  // counts as zero, and stays so.
  return move.is_within(-1) | ((!predictor.is_within(bits.reach)) & move.is_within(1));
}

Real link_loss(Family family, const Bit& label, const Real& predictor, const StepBits& bits) {
  if (family == Family::svm) {
    const Real gap = shortfall(label, predictor);
    const Real hinge{select(is_hinged(label, gap), gap.units, 0), gap.bits};
    return RealSum().add_square(hinge).total(bits.residual);
  }
  // A row on the wrong side loses twice its predictor's size more than its mirror image does.
  const Bit wrong = !(label ^ predictor.units.is_negative());
  const Real mirrored =
      Tabulation(predictor, bits)
          .interpolated([](double size) { return logistic(size).loss; }, bits.residual - 2);
  return RealSum()
      .add(mirrored)
      .add({select(wrong, abs(predictor.units), 0) << 1, predictor.bits})
      .total(bits.residual);
}

}  // namespace mktfhe::regression
