#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/parameters.hpp>

namespace mktfhe::detail {

/// Takes one digit of the balanced, rounded gadget decomposition. Level 0 has the weight 1/B.
///
/// Digits in [-B/2, B/2) have the mean -1/2. For a small B that bias meets the mean of a binary key
/// and swells the noise, so gadgets of several levels decompose |x| and restore the sign.
struct DigitField {
  DigitField(const Gadget& gadget, int level)
      : left(gadget.base_log2 * level), right(32 - gadget.base_log2), odd(gadget.levels > 1) {
    for (int lower = level; lower < gadget.levels; ++lower) {
      offset += Torus{1} << (31 - gadget.base_log2 * (lower + 1));
    }
  }

  /// For levels of unequal widths, with the weights 2^-level_bits[l].
  DigitField(std::span<const int> level_bits, std::size_t level)
      : left(level == 0 ? 0 : level_bits[level - 1]),
        right(32 - level_bits[level] + left),
        odd(level_bits.size() > 1) {
    for (const int bits : level_bits.subspan(level)) {
      offset += (Torus{1} << (32 - bits)) / 2;
    }
  }

  std::int32_t operator()(Torus x) const {
    const bool flip = odd && static_cast<std::int32_t>(x) < 0;
    const auto digit = static_cast<std::int32_t>(((flip ? 0 - x : x) + offset) << left) >> right;
    return flip ? -digit : digit;
  }

  /// The carries that rounding and the balancing of lower digits send up.
  Torus offset = 0;
  int left;
  int right;
  bool odd;
};

/// The gadget's weight 1/B^(level+1), on a torus of `Word`'s width.
template <typename Word>
constexpr Word gadget_weight(const Gadget& gadget, std::size_t level) {
  return Word{1} << (8 * sizeof(Word) - gadget.base_log2 * (level + 1));
}

}  // namespace mktfhe::detail
