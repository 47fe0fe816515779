#pragma once

#include <concepts>
#include <span>
#include <vector>

#include <mktfhe/bit.hpp>
#include <mktfhe/range.hpp>

namespace mktfhe {

/// An integer in a circuit, with its public range. Every result has the least width that holds
/// all the values it can take, so nothing overflows.
class Integer {
 public:
  // NOLINTBEGIN(google-explicit-constructor): public constants mix freely with circuit values.
  Integer(const BigInt& constant = 0);
  template <std::integral T>
  Integer(T constant) : Integer(BigInt(constant)) {}
  // NOLINTEND(google-explicit-constructor)
  /// 0 or 1.
  explicit Integer(const Bit& bit);
  /// `bits` is the encoding of `range`. Throws if the width differs.
  Integer(std::vector<Bit> bits, Range range);

  const Range& range() const { return range_; }
  const std::vector<Bit>& bits() const { return bits_; }
  int width() const { return static_cast<int>(bits_.size()); }
  /// Bit `position` of the two's complement value, however far up.
  Bit bit(int position) const;
  Bit is_negative() const { return bit(width()); }

  /// The same value in another range, at no cost. The caller vouches that it lies there, or flags
  /// that it does not (see `fits`): a value outside wraps around.
  Integer assume(const Range& range) const;
  Bit fits(const Range& range) const;

 private:
  std::vector<Bit> bits_;
  Range range_;
};

Integer operator+(const Integer& a, const Integer& b);
Integer operator-(const Integer& a, const Integer& b);
Integer operator-(const Integer& a);
Integer operator*(const Integer& a, const Integer& b);
/// Shifts by a public count are free. `>>` rounds down.
Integer operator<<(const Integer& a, int count);
Integer operator>>(const Integer& a, int count);
/// `a * 2^count` for an encrypted count, whose range must not be negative.
Integer shift_left(const Integer& a, const Integer& count);
/// By a public divisor, truncating as C++ does. Throws for zero.
Integer operator/(const Integer& a, const BigInt& divisor);

Integer square(const Integer& a);
Integer abs(const Integer& a);
/// Cheaper and shallower than a chain of `+`.
Integer sum(std::span<const Integer> terms);
/// `a * b / 2^fraction_bits`, off by less than 1, without most of the low partial products.
/// Given the same object twice it squares, for about half the cost.
Integer multiply_fixed(const Integer& a, const Integer& b, int fraction_bits);

Bit operator<(const Integer& a, const Integer& b);
Bit operator>(const Integer& a, const Integer& b);
Bit operator<=(const Integer& a, const Integer& b);
Bit operator>=(const Integer& a, const Integer& b);
Bit equal(const Integer& a, const Integer& b);
Integer select(const Bit& condition, const Integer& if_true, const Integer& if_false);

/// `table[index - index.range().min()]`: any function of a small integer. The table has an entry
/// for each value in the index's range, and at most 4096; it throws otherwise. The result's bits
/// share their bootstraps: one for an index of two bits, and about 30 for six bits in and seven
/// out.
Integer look_up(const Integer& index, std::span<const BigInt> table);

/// Quotient and remainder as in C++. Both are unspecified when `invalid` is set.
struct Division {
  Integer quotient;
  Integer remainder;
  /// The divisor is zero, or the quotient does not fit.
  Bit invalid;
};

/// With a quotient wide enough for any divisor but zero.
Division divide(const Integer& dividend, const Integer& divisor);
/// With a quotient of `quotient_bits` bits in two's complement: the cost is linear in them.
Division divide(const Integer& dividend, const Integer& divisor, int quotient_bits);

}  // namespace mktfhe
