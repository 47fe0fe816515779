#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <mktfhe/context.hpp>

#include "mktfhe/src/kernel/kernel.hpp"
#include "mktfhe/src/key_layout.hpp"
#include "mktfhe/src/reference_string.hpp"

namespace mktfhe::detail {

/// An LWE ciphertext under some of the loaded keys, on a torus of `Word` steps.
template <typename Word>
struct Lwe {
  /// Each key's position among the loaded ones, in rising order. A constant has none.
  std::vector<std::size_t> keys;
  /// One mask after another.
  std::vector<Word> masks;
  Word body = 0;
};

/// Under ring keys, with masks of length N.
struct RingKeyed : Lwe<Torus> {};
/// Under LWE keys, with masks of length n.
struct KeySwitched : Lwe<Torus> {};
/// Likewise, in units of 1/(2N): exponents of X.
struct Exponents : Lwe<std::uint16_t> {};

/// Each party's mask, for the keys of `loaded` in that order.
/// Throws for a ciphertext of another dimension, or of a party that is not among them.
RingKeyed masks_by_party(const Ciphertext& ciphertext, std::span<const PartyId> loaded,
                         std::size_t degree);

/// Switches from ring keys to LWE keys. All keys have the same masks, so a batch is one product of
/// its digits with one matrix.
class KeySwitcher {
 public:
  KeySwitcher(const Parameters& parameters, const Kernel& kernel, const SwitchMasks& masks);

  void add_key(std::vector<Torus> bodies) { bodies_.push_back(std::move(bodies)); }
  std::size_t bytes() const;

  std::vector<KeySwitched> apply(std::span<const RingKeyed> batch) const;

 private:
  void append_digits(std::span<const Torus> mask, std::vector<std::int16_t>& digits) const;
  /// For each strip of columns, that part of every mask's product.
  AlignedBuffer<MatrixSquare::Row> multiply(std::span<const std::int16_t> digits) const;

  const Kernel* kernel_;
  Gadget gadget_;
  KeyLayout layout_;
  /// The squares that lie side by side in the matrix. The last may be padded with zeros.
  std::size_t strips_;
  AlignedBuffer<MatrixSquare> masks_;
  std::vector<std::vector<Torus>> bodies_;
};

/// Rounds a mask to multiples of 1/(2N), and the body down to one. A key bit has the mean 1/2, so
/// the body first takes up half of every rounding error, which halves their variance.
Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree);

}  // namespace mktfhe::detail
