#pragma once

#include <vector>

#include <mktfhe/big_int.hpp>

namespace mktfhe {

/// The public bounds of an integer, both included. They fix its encoding: the fewest bits that
/// hold every value, lowest first, in two's complement if and only if the minimum is negative.
class Range {
 public:
  /// Throws if `min > max`.
  Range(BigInt min, BigInt max);
  static Range of_signed_bits(int width);
  static Range of_unsigned_bits(int width);

  const BigInt& min() const { return min_; }
  const BigInt& max() const { return max_; }
  /// The largest absolute value.
  BigInt magnitude() const;
  bool is_signed() const { return min_ < 0; }
  /// At least 1.
  int width() const;
  bool contains(const BigInt& value) const { return min_ <= value && value <= max_; }
  bool contains(const Range& other) const { return min_ <= other.min_ && other.max_ <= max_; }

  /// Throws if the value lies outside.
  std::vector<bool> encode(const BigInt& value) const;
  BigInt decode(const std::vector<bool>& bits) const;

  bool operator==(const Range&) const = default;

 private:
  BigInt min_;
  BigInt max_;
};

/// The ranges of a sum, a negation and a product of values from the given ranges.
Range operator+(const Range& a, const Range& b);
Range operator-(const Range& a);
Range operator*(const Range& a, const Range& b);

}  // namespace mktfhe
