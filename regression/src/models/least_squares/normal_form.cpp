#include "regression/src/models/least_squares/normal_form.hpp"

#include <algorithm>
#include <cmath>

#include "regression/src/models/least_squares/fixed_point.hpp"

namespace mktfhe::regression {
namespace {

// From the lowest bit: the least exponent plus a bias, which is public; the exponent above that;
// and the mantissa, rounded down.
constexpr int field_bits = 12;
constexpr int bias = 1 << (field_bits - 1);
/// Zeros below a mantissa, so that its noise may be less than its last bit.
constexpr int padding = 2;

int least_of(const Integer& x) { return x.range().min().convert_to<int>(); }

BigInt floor_of(const Rational& x) {
  const BigInt truncated = numerator(x) / denominator(x);
  return truncated > x ? truncated - 1 : truncated;
}

}  // namespace

Scaled fixed_point(const Integer& mantissa, const Integer& exponent) {
  const int least = least_of(exponent);
  return {shift_left(mantissa, exponent - least) << std::max(least, 0),
          power_of_two(std::max(-least, 0))};
}

Integer normal_form(const Approximate& x, int bits, const Bit& withheld) {
  const Integer cut =
      larger(larger(bit_length(x.mantissa) + (padding - bits), x.noise + (padding - 1)), 0);
  const Integer padded = x.mantissa << padding;
  const int most = std::min(padded.width(), cut.range().max().convert_to<int>());
  const Integer kept =
      (scale_up(padded, most - smaller(cut, most)) >> most)
          .assume(padded.range().is_signed() ? below_power(bits) : Range::of_unsigned_bits(bits));
  const int least = least_of(x.exponent) + least_of(cut) - padding;
  const Integer above_least = sum(Vector{x.exponent, cut, -padding - least});

  std::vector<Bit> form = low_bits(least + bias, field_bits);
  for (const std::vector<Bit>& field : {low_bits(above_least, field_bits), kept.bits()}) {
    std::ranges::transform(field, std::back_inserter(form),
                           [&](const Bit& bit) { return bit & !withheld; });
  }
  return kept.range().is_signed() ? from_signed_bits(form) : from_unsigned_bits(form);
}

OpenedNumber OpenedNumber::of(const Rational& form) {
  const BigInt mantissa = floor_of(form / (1 << (2 * field_bits)));
  const int fields = (floor_of(form) - mantissa * (1 << (2 * field_bits))).convert_to<int>();
  const Rational step = power_of(2, fields / (1 << field_bits) + fields % (1 << field_bits) - bias);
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
