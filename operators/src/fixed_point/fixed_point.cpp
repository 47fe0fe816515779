#include "operators/lent/fixed_point.hpp"

#include <algorithm>
#include <iterator>

namespace mktfhe {

Integer OverflowWatch::narrow(const Integer& x, int bits) {
  const Range range = below_power(bits);
  if (range.contains(x.range())) {
    return x;
  }
  Integer kept = x.assume(range);
  for (int i = kept.width(); i < x.width() + (x.range().is_signed() ? 0 : 1); ++i) {
    overflows_.push_back(x.bit(i) ^ kept.is_negative());
  }
  return kept;
}

Bit OverflowWatch::any() const { return any_of(overflows_); }

Normalized normalize(const Integer& x, int bits, int shift_bits) {
  const Range range = Range::of_unsigned_bits(bits);
  const auto in_pair = [&](const Integer& value, int from_top) {
    const int high = bits - 1 - 2 * from_top;
    return (high >= 0 ? value.bit(high) : Bit()) | (high >= 1 ? value.bit(high - 1) : Bit());
  };
  const Integer given = x.assume(range);
  const int greatest = (1 << shift_bits) - 1;
  std::vector<Bit> pairs;
  for (int from_top = greatest - 1; from_top >= 0; --from_top) {
    pairs.push_back(in_pair(given, from_top));
  }
  Integer shift = 0;
  if (greatest > 0) {  // All bits of `greatest` are set, so a complement subtracts from it.
    std::vector<Bit> unused = low_bits(bit_length(pairs), shift_bits);
    std::ranges::transform(unused, unused.begin(), [](const Bit& bit) { return !bit; });
    shift = from_unsigned_bits(std::move(unused));
  }
  const Integer value = shift_left_far_first(given, shift << 1).assume(range);
  return {value, shift, !in_pair(value, 0)};
}

Integer first_set(const std::vector<Bit>& flags) {
  Integer first = 0;
  for (std::size_t j = flags.size(); j > 0; --j) {
    first = select(flags[j - 1], j, first);
  }
  return first;
}

Integer larger(const Integer& a, const Integer& b) {
  return select(a < b, b, a)
      .assume(
          {std::max(a.range().min(), b.range().min()), std::max(a.range().max(), b.range().max())});
}

Integer smaller(const Integer& a, const Integer& b) {
  return select(a < b, a, b)
      .assume(
          {std::min(a.range().min(), b.range().min()), std::min(a.range().max(), b.range().max())});
}

Integer magnitude(const Integer& x) {
  if (!x.range().is_signed()) {
    return x;
  }
  std::vector<Bit> bits = low_bits(x, std::max(x.width() - 1, 1));
  for (Bit& bit : bits) {
    bit = bit ^ x.is_negative();
  }
  return from_unsigned_bits(std::move(bits));
}

Integer bit_length(std::span<const Integer> values) {
  std::vector<std::vector<Bit>> columns(1);
  for (const Integer& value : values) {
    const std::vector<Bit> bits = magnitude(value).bits();
    columns.resize(std::max(columns.size(), bits.size()));
    for (std::size_t i = 0; i < bits.size(); ++i) {
      columns[i].push_back(bits[i]);
    }
  }
  std::vector<Bit> in_any;
  std::ranges::transform(columns, std::back_inserter(in_any),
                         [](const std::vector<Bit>& column) { return any_of(column); });
  in_any.front() = Bit(true);
  return bit_length(in_any).assume({1, in_any.size()});
}

}  // namespace mktfhe
