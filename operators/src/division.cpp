#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/lent/paper_arrays.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/logic.hpp"
#include "operators/src/partial_products.hpp"

namespace mktfhe {

using detail::Heap;
using detail::UnsignedDivision;
using detail::xor_each;

namespace {

/// Non-restoring division that keeps a negative remainder R as its complement -1 - R. Every row
/// then subtracts, and the XORs that complement the remainder also refresh it.
UnsignedDivision folded_divider(const Integer& dividend, const Integer& divisor, int rows) {
  const Range partial = detail::partial_remainders(divisor);
  const int width = partial.width();
  std::vector<Bit> quotient(rows);
  std::vector<Bit> folded = low_bits(dividend >> rows, width - 1);
  Integer difference;
  Bit was_negative;
  Bit negative;
  for (int row = rows - 1; row >= 0; --row) {
    folded.insert(folded.begin(), dividend.bit(row) ^ negative);
    Heap heap;
    heap.add(from_unsigned_bits(std::move(folded)));
    heap.add(divisor, 0, detail::Sign::minus);
    difference = std::move(heap).total(partial);
    folded = xor_each(low_bits(difference, width - 1), difference.is_negative());
    was_negative = std::exchange(negative, negative ^ difference.is_negative());
    quotient[row] = !negative;
  }
  const Integer last = from_unsigned_bits(xor_each(difference.bits(), was_negative));
  return {from_unsigned_bits(std::move(quotient)), last + select(negative, divisor, 0)};
}

/// The values of either sign, as far as they can occur, up to `magnitude`.
Range signed_range(const BigInt& magnitude, bool negative, bool positive) {
  return {negative ? -magnitude : 0, positive ? magnitude : 0};
}

/// Divides the magnitudes and restores the signs. `invalid` is set if the quotient's magnitude
/// needs more than `most_rows` bits, as it does for a zero divisor.
Division divide_magnitudes(const Integer& a, const Integer& b, int most_rows) {
  const Integer dividend = abs(a);
  const Integer divisor = abs(b);
  if (divisor.range().max() == 0) {
    return {0, 0, Bit(true)};
  }
  BigInt most = dividend.range().max() / std::max(divisor.range().min(), BigInt(1));
  const int rows = std::min(most_rows, Range(0, most).width());
  most = std::min(most, Range::of_unsigned_bits(rows).max());
  const UnsignedDivision result = detail::in_paper_style(a, b)
                                      ? detail::array_divider(dividend, divisor, rows)
                                      : folded_divider(dividend, divisor, rows);
  const Range signs = a.range() * b.range();
  const BigInt most_left = std::min(dividend.range().max(), divisor.range().max() - 1);
  return {conditional_negate(result.quotient, a.is_negative() ^ b.is_negative(),
                             signed_range(most, signs.min() < 0, signs.max() > 0)),
          conditional_negate(result.remainder.assume({0, most_left}), a.is_negative(),
                             signed_range(most_left, a.range().min() < 0, a.range().max() > 0)),
          (dividend >> rows) >= divisor};
}

/// `multiplier / 2^shift` is just above `1 / divisor`.
struct Reciprocal {
  BigInt multiplier;
  int shift = 0;
};

/// The shortest whose excess, times `magnitude`, stays below `1 / divisor`.
Reciprocal reciprocal_of(const BigInt& divisor, const BigInt& magnitude) {
  for (int shift = 0;; ++shift) {
    const BigInt one = power_of_two(shift);
    const BigInt multiplier = one / divisor + 1;
    if ((multiplier * divisor - one) * magnitude < one) {
      return {multiplier, shift};
    }
  }
}

/// The quotient by a positive constant, in a range that may be too wide.
Integer divide_by_positive(const Integer& a, const BigInt& divisor) {
  const Integer negative(a.is_negative());
  const int twos = static_cast<int>(lsb(divisor));
  if (divisor >> twos == 1) {
    return (a + select(a.is_negative(), divisor - 1, 0)) >> twos;
  }
  // For each bit of `a`, long division takes two bootstraps for each bit of the divisor and about
  // five more. The product takes one for each addition.
  const auto [multiplier, shift] = reciprocal_of(divisor, a.range().magnitude());
  if (detail::options_of(a).adders == Adders::ripple &&
      2 * Range(0, divisor).width() + 5 < detail::additions_for(multiplier)) {
    return divide(a, divisor).quotient;
  }
  // The floor of a negative product is one below the truncated quotient.
  return dot_fixed(std::array{a, negative}, std::array<Integer, 2>{multiplier, power_of_two(shift)},
                   0) >>
         shift;
}

}  // namespace

Division divide(const Integer& dividend, const Integer& divisor) {
  return divide_magnitudes(dividend, divisor, dividend.width());
}

Division divide(const Integer& dividend, const Integer& divisor, int quotient_bits) {
  if (quotient_bits < 1) {
    throw InvalidArgument(fmt::format("a quotient needs at least 1 bit, not {}", quotient_bits));
  }
  const Range range = Range::of_signed_bits(quotient_bits);
  auto [quotient, remainder, invalid] = divide_magnitudes(dividend, divisor, quotient_bits);
  if (!range.contains(quotient.range())) {
    invalid = invalid | (quotient.bit(quotient_bits - 1) ^ quotient.is_negative());
  }
  return {quotient.assume(range), remainder, invalid};
}

Integer operator/(const Integer& a, const BigInt& divisor) {
  if (divisor == 0) {
    throw InvalidArgument("cannot divide by the constant zero");
  }
  if (divisor < 0) {
    return -(a / -divisor);
  }
  return divide_by_positive(a, divisor)
      .assume({a.range().min() / divisor, a.range().max() / divisor});
}

}  // namespace mktfhe
