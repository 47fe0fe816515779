#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/integer.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/lent/paper_arrays.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/heap.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Heap;
using detail::Sign;

namespace {

Range hull(const Range& a, const Range& b) {
  return {std::min(a.min(), b.min()), std::max(a.max(), b.max())};
}

}  // namespace

Integer::Integer(const BigInt& constant)
    : Integer(std::vector<Bit>(Range(constant, constant).width()), Range(constant, constant)) {}

Integer::Integer(const Bit& bit) : bits_{bit}, range_(0, 1) {}

Integer::Integer(std::vector<Bit> bits, Range range)
    : bits_(std::move(bits)), range_(std::move(range)) {
  if (width() != range_.width()) {
    throw InvalidArgument(fmt::format("the range from {} to {} takes {} bits, not {}",
                                      range_.min().str(), range_.max().str(), range_.width(),
                                      width()));
  }
  // The top bits that both ends of the range share are public.
  for (int i = width() - 1; i >= 0; --i) {
    const BigInt prefix = detail::floor_shift(range_.min(), i);
    if (prefix != detail::floor_shift(range_.max(), i)) {
      break;
    }
    bits_[i] = Bit(prefix % 2 != 0);
  }
}

Bit Integer::bit(int position) const {
  if (position < 0) {
    throw InvalidArgument(fmt::format("an integer has no bit {}", position));
  }
  if (position < width()) {
    return bits_[position];
  }
  return range_.is_signed() ? bits_.back() : Bit();
}

Integer Integer::assume(const Range& range) const {
  return {low_bits(*this, range.width()), range};
}

Bit Integer::fits(const Range& range) const {
  const Bit high_enough = *this >= range.min();
  return high_enough & (*this <= range.max());
}

Integer from_unsigned_bits(std::vector<Bit> bits) {
  const Range range = Range::of_unsigned_bits(static_cast<int>(bits.size()));
  return {std::move(bits), range};
}

Integer from_signed_bits(std::vector<Bit> bits) {
  const Range range = Range::of_signed_bits(static_cast<int>(bits.size()));
  return {std::move(bits), range};
}

std::vector<Bit> low_bits(const Integer& a, int width) {
  std::vector<Bit> bits(a.bits().begin(), a.bits().begin() + std::min(width, a.width()));
  bits.resize(width, a.is_negative());
  return bits;
}

Integer operator+(const Integer& a, const Integer& b) { return sum(std::array{a, b}); }

Integer operator-(const Integer& a, const Integer& b) {
  Heap heap;
  heap.add(a);
  heap.add(b, 0, Sign::minus);
  return std::move(heap).total(a.range() + -b.range());
}

Integer operator-(const Integer& a) { return 0 - a; }

Integer sum(std::span<const Integer> terms) {
  Heap heap;
  Range range(0, 0);
  for (const Integer& term : terms) {
    heap.add(term);
    range = range + term.range();
  }
  return std::move(heap).total(range);
}

Integer add_or_subtract(const Integer& a, const Integer& b, const Bit& subtract,
                        const Range& result) {
  Heap heap;
  heap.add(a);
  heap.add(from_signed_bits(
      detail::xor_each(low_bits(b, std::min(detail::signed_width(b), result.width())), subtract)));
  heap.add(Integer(subtract));
  return std::move(heap).total(result);
}

Integer conditional_negate(const Integer& a, const Bit& negate, const Range& result) {
  if (negate.constant() == false) {
    return a.assume(result);
  }
  if (detail::in_paper_style(a, negate)) {
    return {detail::compensator(low_bits(a, result.width()), negate), result};
  }
  return add_or_subtract(0, a, negate, result);
}

Integer abs(const Integer& a) {
  const Range& range = a.range();
  const BigInt least = std::max({BigInt(0), range.min(), -range.max()});
  return conditional_negate(a, a.is_negative(), {least, range.magnitude()});
}

Bit operator<(const Integer& a, const Integer& b) {
  if (a.range().max() < b.range().min() || a.range().min() >= b.range().max()) {
    return Bit(a.range().max() < b.range().min());
  }
  // b + ~a carries out when b > a. Flipping the sign bits orders signed values as unsigned ones.
  const Range both = hull(a.range(), b.range());
  std::vector<Bit> left = low_bits(a, both.width());
  std::vector<Bit> right = low_bits(b, both.width());
  if (both.is_signed()) {
    std::swap(left.back(), right.back());
  }
  std::ranges::transform(left, left.begin(), Builder::invert);
  return detail::carry_out(left, right);
}

Bit operator>(const Integer& a, const Integer& b) { return b < a; }
Bit operator<=(const Integer& a, const Integer& b) { return !(b < a); }
Bit operator>=(const Integer& a, const Integer& b) { return !(a < b); }

Bit equal(const Integer& a, const Integer& b) {
  if (a.range().max() < b.range().min() || b.range().max() < a.range().min()) {
    return Bit(false);
  }
  std::vector<Bit> differences(hull(a.range(), b.range()).width());
  for (int i = 0; Bit & difference : differences) {
    difference = a.bit(i) ^ b.bit(i);
    ++i;
  }
  return !any_of(differences);
}

Integer select(const Bit& condition, const Integer& if_true, const Integer& if_false) {
  const Range range = hull(if_true.range(), if_false.range());
  return {detail::select_each(condition, low_bits(if_true, range.width()),
                              low_bits(if_false, range.width())),
          range};
}

}  // namespace mktfhe
