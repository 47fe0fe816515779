#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <mktfhe/parameters.hpp>

namespace mktfhe::detail {

/// Which gadget levels of a stored key are meant. They differ only with `release_keys`.
enum class KeyLevels {
  all,      ///< What is made, stored, and used for a released bit's last rotation.
  working,  ///< Those of `ParameterValues::gadget`, which every other rotation uses.
};

/// Level l has the weight 2^-bits[l]. Release keys go down to the last bit of an accumulator.
inline std::vector<int> level_bits_of(const ParameterValues& values, KeyLevels which) {
  const int base = values.gadget.base_log2;
  if (values.release_keys && which == KeyLevels::all) {
    return {(base + 1) / 2, base, 32};
  }
  std::vector<int> bits;
  for (int level = 1; level <= values.gadget.levels; ++level) {
    bits.push_back(base * level);
  }
  return bits;
}

/// The polynomials of an RGSW ciphertext at one gadget level.
constexpr std::size_t rgsw_polynomials = 4;

/// Of a packing key. With a finer one, double precision would err by more than it rounds away.
constexpr Gadget packing_gadget{24, 1};

/// The packing key of each level, from 1 to log2 N, switches from z(X^g) to z for this g.
constexpr std::size_t packing_exponent(std::size_t level) { return (std::size_t{1} << level) + 1; }

/// The shape of an evaluation key.
///
/// The rotation key has one entry for each step, each pattern of that step's key bits and each
/// gadget level, in that order. What an entry stores is up to the key mode.
struct KeyLayout {
  /// Rounding to 54 bits adds 0.1% to the variance of the ring noise, 2^-102.
  static constexpr int stored_bits = 54;

  explicit KeyLayout(const Parameters& parameters, KeyLevels which = KeyLevels::all)
      : degree(static_cast<std::size_t>(parameters->ring_degree)),
        lwe_dimension(static_cast<std::size_t>(parameters->lwe_dimension)),
        level_bits(level_bits_of(parameters.values(), which)),
        levels(level_bits.size()),
        stored_levels(level_bits_of(parameters.values(), KeyLevels::all).size()),
        first_level((stored_levels - levels) / 2),
        key_switch_rows(degree * static_cast<std::size_t>(parameters->key_switch.levels)),
        packing_size(parameters->packing_keys ? degree * std::countr_zero(degree) : 0),
        paired(parameters->rotation == Rotation::paired),
        releases(parameters->release_keys && which == KeyLevels::all) {}

  std::size_t degree;
  std::size_t lwe_dimension;
  std::vector<int> level_bits;
  std::size_t levels;
  std::size_t stored_levels;
  /// Where its levels start among the stored ones.
  std::size_t first_level;
  std::size_t key_switch_rows;
  std::size_t packing_size;
  bool paired;
  /// The levels are those of a released bit's last rotation.
  bool releases;

  /// In units of 2^-64.
  std::uint64_t weight(std::size_t level) const {
    return std::uint64_t{1} << (64 - level_bits[level]);
  }
  std::size_t steps() const { return paired ? lwe_dimension / 2 : lwe_dimension; }
  /// The nonzero values of a step's key bits.
  std::size_t patterns() const { return paired ? 3 : 1; }
  std::size_t entries() const { return steps() * patterns() * levels; }
  /// An entry's position among those of all stored levels.
  std::size_t stored_entry(std::size_t step, std::size_t pattern, std::size_t level) const {
    return (step * patterns() + pattern) * stored_levels + first_level + level;
  }
  std::size_t polynomial_bytes() const { return degree * stored_bits / 8; }
  std::size_t public_key_size() const { return levels * degree; }
};

}  // namespace mktfhe::detail
