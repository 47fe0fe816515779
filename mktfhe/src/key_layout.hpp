#pragma once

#include <cstddef>

#include <mktfhe/parameters.hpp>

namespace mktfhe::detail {

/// The shape of an evaluation key.
///
/// The rotation key has one entry for each step, each pattern of that step's key bits and each
/// gadget level, in that order. What an entry stores is up to the key mode.
struct KeyLayout {
  /// Rounding to 54 bits adds 0.1% to the variance of the ring noise, 2^-102.
  static constexpr int stored_bits = 54;

  explicit KeyLayout(const Parameters& parameters)
      : degree(static_cast<std::size_t>(parameters->ring_degree)),
        lwe_dimension(static_cast<std::size_t>(parameters->lwe_dimension)),
        levels(static_cast<std::size_t>(parameters->gadget.levels)),
        key_switch_rows(degree * static_cast<std::size_t>(parameters->key_switch.levels)),
        paired(parameters->rotation == Rotation::paired) {}

  std::size_t degree;
  std::size_t lwe_dimension;
  std::size_t levels;
  std::size_t key_switch_rows;
  bool paired;

  std::size_t steps() const { return paired ? lwe_dimension / 2 : lwe_dimension; }
  /// The nonzero values of a step's key bits.
  std::size_t patterns() const { return paired ? 3 : 1; }
  std::size_t entries() const { return steps() * patterns() * levels; }
  std::size_t polynomial_bytes() const { return degree * stored_bits / 8; }
  std::size_t public_key_size() const { return levels * degree; }
};

}  // namespace mktfhe::detail
