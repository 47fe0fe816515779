// Real numbers in circuits: an `Integer` x with f fraction bits stands for x / 2^f.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include <mktfhe/integer.hpp>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"

namespace mktfhe {

using Vector = std::vector<Integer>;

/// A symmetric or lower triangular matrix: row i has i + 1 entries.
using Triangle = std::vector<Vector>;

inline const Integer& symmetric_at(const Triangle& matrix, std::size_t i, std::size_t j) {
  return i >= j ? matrix[i][j] : matrix[j][i];
}

/// From -2^bits to 2^bits - 1.
inline Range below_power(int bits) { return Range::of_signed_bits(bits + 1); }

/// `x * 2^exponent` for a public exponent of either sign, rounded down.
inline Integer rescale(const Integer& x, int exponent) {
  return exponent >= 0 ? x << exponent : x >> -exponent;
}

enum class Rounding {
  /// Off by less than 1.
  close,
  /// Off by less than 4, and typically by 1/3, for about a fifth fewer gates.
  rough,
};

/// Values and products that are added in one heap, and rounded once.
class ProductSum {
 public:
  ProductSum() = default;
  ProductSum(const ProductSum&) = delete;
  ProductSum& operator=(const ProductSum&) = delete;
  ~ProductSum() = default;

  /// Each term is multiplied by 2^shift.
  ProductSum& add(const Integer& a, int shift = 0);
  ProductSum& add_product(const Integer& a, const Integer& b, int shift = 0);
  ProductSum& add_square(const Integer& a);
  ProductSum& subtract_product(const Integer& a, const Integer& b, int shift = 0);
  ProductSum& subtract_square(const Integer& a);

  /// The sum over 2^fraction_bits. No bit above those of `within` is built, so leading bits that
  /// are known to cancel cost nothing.
  Integer total(int fraction_bits, const Range& within, Rounding rounding = Rounding::close) const;
  /// In the range that the terms' own ranges give.
  Integer total(int fraction_bits = 0, Rounding rounding = Rounding::close) const;

 private:
  const Integer* keep(const Integer& value) { return &operands_.emplace_back(value); }
  ProductSum& append(const Product& product);

  std::deque<Integer> operands_;
  std::vector<Product> products_;
};

/// Remembers whether any value outgrew the range that it was given.
class OverflowWatch {
 public:
  /// x in `below_power(bits)`.
  Integer narrow(const Integer& x, int bits);
  Bit any() const;

 private:
  std::vector<Bit> overflows_;
};

struct Normalized {
  /// `x * 4^shift`.
  Integer value;
  Integer shift;
  /// Even the greatest shift left the value below a quarter.
  Bit too_small;
};

/// Brings x from [0, 2^bits) into [2^bits / 4, 2^bits), by a shift that has `shift_bits` bits.
Normalized normalize(const Integer& x, int bits, int shift_bits);

/// 1/x for x in [1/4, 1), to a relative 2^(1 - fraction_bits). Both have those fraction bits.
Integer reciprocal(const Integer& x, int fraction_bits);

/// 1/sqrt(x) for x in [1/4, 1), to a relative 2^-fraction_bits. Both have those fraction bits.
Integer inverse_sqrt(const Integer& x, int fraction_bits);

/// x, or -1 - x if it is negative: |x| but for one unit, without an addition.
Integer magnitude(const Integer& x);

/// The least b >= 1 with -2^b <= x < 2^b for all the values.
Integer bit_length(std::span<const Integer> values);
inline Integer bit_length(const Integer& value) { return bit_length(std::span(&value, 1)); }

/// 1 + the index of the first flag that is set, or 0.
Integer first_set(const std::vector<Bit>& flags);

Integer larger(const Integer& a, const Integer& b);
Integer smaller(const Integer& a, const Integer& b);

}  // namespace mktfhe
