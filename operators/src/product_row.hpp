// A product as rows, one for each digit of the multiplier. This is what defines a rounded product:
// plain rows and packed ones both add up exactly these integers.
//
// Let u be the n signed bits of a number with the top one flipped. Two of them, from the top down,
// make the digit e = 4*u[p+1] + 2*u[p] - 3, one of -3, -1, 1 and 3; an odd bit at the bottom makes
// -1 or 1. The number is then the sum of e * 2^(p-1), less 1/2.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <mktfhe/integer.hpp>

namespace mktfhe::detail {

class Heap;

enum class Sign { plus, minus };

/// The width of its two's complement, which gives an unsigned value a sign bit too.
inline int signed_width(const Integer& a) { return a.width() + (a.range().is_signed() ? 0 : 1); }

/// Where the first digit at or above `position` begins in a number of that width, or the width.
constexpr int digit_from(int position, int width) {
  return position <= 0 ? 0 : std::min(width, position + ((width - position) & 1));
}

/// u[p] and u[p+1]. A digit of one bit u is that of !u and u.
struct Digit {
  Digit(const Integer& number, int position);

  Bit low;
  Bit high;
};

/// What the rows of one product share. Its gates are built when a plain row first needs them.
class Multiplicand {
 public:
  explicit Multiplicand(Integer value) : value_(std::move(value)), width_(signed_width(value_)) {}

  const Integer& value() const { return value_; }
  int width() const { return width_; }

  /// Of `factor * value`, for any pattern of the value's bits.
  Range range_of_multiple(int factor) const;
  /// `factor * value`, for a factor of 1, 3, 5 or 7.
  const Integer& multiple(int factor);
  /// Whether `value` and `3 * value` differ in that bit. Their signs never do.
  const Bit& differs_from_triple(int position);

 private:
  void add_difference();

  Integer value_;
  int width_;
  int known_ = 0;
  Bit carry_;
  std::map<int, Integer> multiples_;
  std::vector<std::optional<Bit>> differences_;
};

/// `e * a * 2^column`, or for the multiplier's lowest digit `(e - 1)/2 * a * 2^column`.
///
/// A cut leaves out the digits of `a` below bit `dropped`. That puts `a` in the middle of the
/// values that they could give, or in the lowest digit's row at the least of them. The row is then
/// a multiple of 2^first(), plus half of that if it `has_half`, which is no part of its bits.
struct ProductRow {
  std::shared_ptr<Multiplicand> a;
  Digit digit;
  int column;
  bool is_lowest = false;
  Sign sign = Sign::plus;
  int dropped = 0;

  void cut_at(int lowest_column) { dropped = digit_from(lowest_column - column, a->width()); }
  int first() const { return column + dropped; }
  /// Its size stays below 2 to this.
  int top() const { return column + a->width() + 1; }
  bool vanishes() const { return dropped == a->width(); }
  bool has_half() const { return dropped > 0 && !is_lowest && !vanishes(); }

  /// Adds it as bits, at a gate each.
  void add_plain(Heap& heap) const;
};

/// Adds `a * b * 2^column` as one row of ANDs for each bit of b.
void add_rows_of_ands(Heap& heap, const Integer& a, const Integer& b, int column);

}  // namespace mktfhe::detail
