#pragma once

#include <span>
#include <vector>

#include <mktfhe/integer.hpp>

#include "mktfhe/lent/power_of_two.hpp"

/// Real numbers in circuits: an `Integer` x with f fraction bits stands for x / 2^f.
namespace mktfhe::regression {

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

/// `shift_left` with the longest shift first, which leaves fewer gates when only a window of the
/// result is used.
Integer scale_up(const Integer& x, const Integer& count);

/// Remembers whether any value outgrew the range that it was given.
class OverflowWatch {
 public:
  Integer narrow(const Integer& x, const Range& range);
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

/// Brings x from [0, 2^bits) into [2^bits / 4, 2^bits), by a power of 4 up to 4^greatest_shift.
Normalized normalize(const Integer& x, int bits, int greatest_shift);

/// 1/sqrt(x) for x in [1/4, 1), to a relative 2^-fraction_bits. Both have those fraction bits.
Integer inverse_sqrt(const Integer& x, int fraction_bits);

/// The least b >= 1 with -2^b <= x < 2^b for all the values.
Integer bit_length(std::span<const Integer> values);
inline Integer bit_length(const Integer& value) { return bit_length(std::span(&value, 1)); }

inline Integer larger(const Integer& a, const Integer& b) { return select(a < b, b, a); }

}  // namespace mktfhe::regression
