// How a real number is opened: as a floating-point number with few bits, none of them mere
// rounding.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// `mantissa * 2^exponent`, where the mantissa is uncertain by 2^noise.
struct Approximate {
  Integer mantissa;
  Integer exponent;
  Integer noise;
};

/// The same value, unrounded, over a power of 2.
Scaled fixed_point(const Integer& mantissa, const Integer& exponent);
inline Scaled fixed_point(const Approximate& x) { return fixed_point(x.mantissa, x.exponent); }

/// One integer that holds x's sign, its first `bits` bits and their place, but no bit that is worth
/// less than half its noise. If `withheld` is set, it is the same for every x.
Integer normal_form(const Approximate& x, int bits, const Bit& withheld);

/// A number, and how far from it the right one may be.
struct OpenedNumber {
  Rational value;
  Rational uncertainty;

  /// From an opened `normal_form`.
  static OpenedNumber of(const Rational& form);

  OpenedNumber operator*(const Rational& factor) const {
    return {value * factor, uncertainty * factor};
  }
  bool may_be_zero() const { return abs(value) <= uncertainty; }
  /// The decimal with the fewest digits that lies within the uncertainty.
  double shortest() const;
};

Rational power_of(int base, int exponent);
/// What one step of a column's integers is worth.
inline Rational unit_of(const ColumnSchema& column) { return power_of(10, -column.decimals); }
/// The greatest power of ten that is at most x, which is positive.
Rational decimal_place_within(const Rational& x);

}  // namespace mktfhe::regression
