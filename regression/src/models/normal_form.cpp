#include "regression/src/models/normal_form.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <mktfhe/error.hpp>

#include "operators/lent/fixed_point.hpp"

namespace mktfhe::regression {
namespace {

/// A form's low bits are its signed exponent. Above them is the mantissa, rounded down.
constexpr int exponent_bits = 12;
/// Zeros below a mantissa, so that its noise may be less than its last bit.
constexpr int padding = 2;

BigInt floor_of(const Rational& x) {
  const BigInt truncated = numerator(x) / denominator(x);
  return truncated > x ? truncated - 1 : truncated;
}

}  // namespace

Scaled fixed_point(const Integer& mantissa, const Integer& exponent) {
  const int least = exponent.range().min().convert_to<int>();
  return {shift_left(mantissa, exponent - least) << std::max(least, 0),
          power_of_two(std::max(-least, 0))};
}

Integer normal_form(const Approximate& x, int bits, const Bit& withheld) {
  const Integer excess = bit_length(x.mantissa >> (bits - padding - 1)) - 1;
  const Integer cut = larger(excess, x.noise + (padding - 1));
  const Integer padded = x.mantissa << padding;
  const int most = std::min(padded.width(), cut.range().max().convert_to<int>());
  const Integer kept =
      (shift_left_far_first(padded, most - smaller(cut, most)) >> most)
          .assume(padded.range().is_signed() ? below_power(bits) : Range::of_unsigned_bits(bits));
  const Integer exponent = sum(Vector{x.exponent, cut, -padding});
  if (!Range::of_signed_bits(exponent_bits).contains(exponent.range())) {
    throw LimitError("a number to be opened could pass 2^2047: narrow the schema's ranges");
  }

  std::vector<Bit> form = low_bits(exponent, exponent_bits);
  form.insert(form.end(), kept.bits().begin(), kept.bits().end());
  std::ranges::transform(form, form.begin(), [&](const Bit& bit) { return bit & !withheld; });
  return kept.range().is_signed() ? from_signed_bits(form) : from_unsigned_bits(form);
}

OpenedNumber OpenedNumber::of(const Rational& form) {
  constexpr int exponents = 1 << exponent_bits;
  const BigInt mantissa = floor_of(form / exponents);
  const int low = (floor_of(form) - mantissa * exponents).convert_to<int>();
  const Rational step = power_of(2, low < exponents / 2 ? low : low - exponents);
  return {(mantissa + Rational(1, 2)) * step, 2 * step};
}

double OpenedNumber::shortest() const {
  if (uncertainty == 0) {
    return static_cast<double>(value);
  }
  const auto to_multiple_of = [&](const Rational& place) {
    return place * floor_of(value / place + Rational(1, 2));
  };
  // The interval holds a multiple of this place, and at most one of the next.
  const Rational place = decimal_place_within(2 * uncertainty);
  const Rational shorter = to_multiple_of(10 * place);
  return static_cast<double>(abs(shorter - value) <= uncertainty ? shorter : to_multiple_of(place));
}

Rational power_of(int base, int exponent) {
  const BigInt power = pow(BigInt(base), static_cast<unsigned>(std::abs(exponent)));
  return exponent >= 0 ? Rational(power) : Rational(1, power);
}

Rational decimal_place_within(const Rational& x) {
  const int bits = static_cast<int>(msb(numerator(x))) - static_cast<int>(msb(denominator(x)));
  Rational place = power_of(10, static_cast<int>(std::ceil((bits + 1) * std::log10(2.0))));
  while (place > x) {
    place /= 10;
  }
  return place;
}

}  // namespace mktfhe::regression
