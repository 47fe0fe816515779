#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/range.hpp>

#include "mktfhe/lent/power_of_two.hpp"

namespace mktfhe {
namespace {

/// The bits of a value's two's complement, without the sign.
int value_bits(const BigInt& value) {
  const BigInt folded = value < 0 ? -value - 1 : value;
  return folded == 0 ? 0 : static_cast<int>(msb(folded)) + 1;
}

void require_width(int width) {
  if (width < 1) {
    throw InvalidArgument(fmt::format("an integer needs at least 1 bit, not {}", width));
  }
}

}  // namespace

Range::Range(BigInt min, BigInt max) : min_(std::move(min)), max_(std::move(max)) {
  if (min_ > max_) {
    throw InvalidArgument(fmt::format("the range from {} to {} is empty", min_.str(), max_.str()));
  }
}

Range Range::of_signed_bits(int width) {
  require_width(width);
  return {-power_of_two(width - 1), power_of_two(width - 1) - 1};
}

Range Range::of_unsigned_bits(int width) {
  require_width(width);
  return {0, power_of_two(width) - 1};
}

BigInt Range::magnitude() const { return std::max(abs(min_), abs(max_)); }

int Range::width() const {
  return std::max(1, std::max(value_bits(min_), value_bits(max_)) + (is_signed() ? 1 : 0));
}

std::vector<bool> Range::encode(const BigInt& value) const {
  if (!contains(value)) {
    throw InvalidArgument(fmt::format("{} lies outside the range from {} to {}", value.str(),
                                      min_.str(), max_.str()));
  }
  const BigInt wrapped = value < 0 ? value + power_of_two(width()) : value;
  std::vector<bool> bits(width());
  for (unsigned i = 0; i < bits.size(); ++i) {
    bits[i] = bit_test(wrapped, i);
  }
  return bits;
}

BigInt Range::decode(const std::vector<bool>& bits) const {
  if (std::ssize(bits) != width()) {
    throw InvalidArgument(fmt::format("the range from {} to {} has {} bits, not {}", min_.str(),
                                      max_.str(), width(), bits.size()));
  }
  BigInt value;
  for (unsigned i = 0; i < bits.size(); ++i) {
    if (bits[i]) {
      bit_set(value, i);
    }
  }
  return is_signed() && bits.back() ? value - power_of_two(width()) : value;
}

Range operator+(const Range& a, const Range& b) { return {a.min() + b.min(), a.max() + b.max()}; }

Range operator-(const Range& a) { return {-a.max(), -a.min()}; }

Range operator*(const Range& a, const Range& b) {
  auto [least, greatest] =
      std::minmax({a.min() * b.min(), a.min() * b.max(), a.max() * b.min(), a.max() * b.max()});
  return {std::move(least), std::move(greatest)};
}

}  // namespace mktfhe
