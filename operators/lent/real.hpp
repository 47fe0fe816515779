// Fixed-point numbers that know their own point, for circuits whose precision changes as they go.
#pragma once

#include <vector>

#include "operators/lent/fixed_point.hpp"

namespace mktfhe {

/// `units / 2^bits`.
struct Real {
  Integer units = 0;
  int bits = 0;

  /// In units of 2^-fraction_bits, rounded down.
  Integer at(int fraction_bits) const { return rescale(units, fraction_bits - bits); }
  /// With at most that many fraction bits, rounded down, which is free.
  Real cut(int most) const { return most < bits ? Real{at(most), most} : *this; }
  /// Likewise to the nearest, for a value that stays well below the top of its range.
  Real rounded(int most) const {
    return most < bits ? Real{((at(most + 1) + 1) >> 1).assume(at(most).range()), most} : *this;
  }
  Real over_power(int exponent) const { return {units, bits + exponent}; }

  bool is_known_zero() const { return units.range() == Range(0, 0); }
  /// From -2^exponent up to 2^exponent.
  Bit is_within(int exponent) const { return units.fits(below_power(bits + exponent)); }
  Real within(int exponent, OverflowWatch& watch) const {
    return {watch.narrow(units, bits + exponent), bits};
  }
};

using Reals = std::vector<Real>;

/// A `ProductSum` that aligns the points of its terms.
class RealSum {
 public:
  RealSum& add(const Real& a) { return add_product(a, {1}); }
  RealSum& subtract(const Real& a) { return subtract_product(a, {1}); }
  RealSum& add_product(const Real& a, const Real& b) { return append({a, b}); }
  RealSum& subtract_product(const Real& a, const Real& b) { return append({a, b, true}); }
  RealSum& add_square(const Real& a) { return append({a, a, false, true}); }
  RealSum& subtract_square(const Real& a) { return append({a, a, true, true}); }

  /// With at most that many fraction bits.
  Real total(int most_bits, Rounding rounding = Rounding::close) const;

 private:
  struct Term {
    Real a;
    Real b;
    bool subtracted = false;
    bool square = false;
  };

  RealSum& append(const Term& term) {
    terms_.push_back(term);
    return *this;
  }

  std::vector<Term> terms_;
};

}  // namespace mktfhe
