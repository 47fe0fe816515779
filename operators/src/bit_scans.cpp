// Whether any bit of a run is set, and which is the last.
#include <algorithm>
#include <array>
#include <bit>
#include <deque>
#include <optional>
#include <utility>

#include "operators/lent/arithmetic.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Operand;

namespace {

/// A narrow gate takes four fine bits, and an OR makes one of any two.
Bit any_by_fours(std::span<const Bit> bits) {
  std::deque<Bit> queue;
  for (const Bit& bit : bits) {
    if (bit.constant() != false) {
      queue.insert(Builder::is_fine(bit) ? queue.end() : queue.begin(), bit);
    }
  }
  while (queue.size() > 1) {
    std::vector<Operand> first;
    while (first.size() < std::min<std::size_t>(queue.size(), 4)) {
      first.push_back({1, queue[first.size()]});
    }
    const std::optional<Bit> any = first.size() > 2 ? detail::try_at_least(first, 1) : std::nullopt;
    queue.push_back(any ? *any : queue[0] | queue[1]);
    queue.erase(queue.begin(), queue.begin() + (any ? std::ssize(first) : 2));
  }
  return queue.front();
}

/// `a & (b | c)`.
Bit and_or(const Bit& a, const Bit& b, const Bit& c) {
  std::optional<Bit> result =
      detail::try_at_least(std::array<Operand, 3>{{{2, a}, {1, b}, {1, c}}}, 3);
  return result ? *std::move(result) : a & (b | c);
}

}  // namespace

Bit any_of(std::span<const Bit> bits) {
  if (const Builder* builder = detail::common_builder(bits);
      builder != nullptr && builder->allows_narrow_gate(4)) {
    return any_by_fours(bits);
  }
  if (bits.size() < 2) {
    return bits.empty() ? Bit(false) : bits.front();
  }
  const Bit low = any_of(bits.first(bits.size() / 2));
  return low | any_of(bits.subspan(bits.size() / 2));
}

// Bit j of a length L is the parity of [L >= 2^j], [L >= 2 * 2^j], ... The lowest would need all of
// those, and is followed from the bottom up instead.
Integer bit_length(std::span<const Bit> bits) {
  const auto at = [&](std::size_t position) {
    return position < bits.size() ? bits[position] : Bit();
  };
  const Range range(0, bits.size());
  std::vector<Bit> length(range.width());
  for (std::size_t position = 0; position < bits.size(); position += 2) {
    length[0] = and_or(!at(position + 1), at(position), length[0]);
  }
  std::vector<std::vector<Bit>> steps(length.size());
  Bit reached;
  for (std::size_t least = bits.size() / 2 * 2; least > 0; least -= 2) {
    reached = any_of(std::array{reached, at(least), at(least - 1)});
    for (int j = 1; j <= std::countr_zero(least); ++j) {
      steps[j].push_back(reached);
    }
  }
  std::transform(steps.begin() + 1, steps.end(), length.begin() + 1,
                 [](const std::vector<Bit>& multiples) { return detail::parity(multiples); });
  return {std::move(length), range};
}

}  // namespace mktfhe
