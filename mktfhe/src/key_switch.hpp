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

/// Switches from ring keys to LWE keys. All keys have the same masks, so a batch is one product of
/// its digits with one matrix.
class KeySwitcher {
 public:
  /// `parties` are those whose ciphertexts it takes.
  KeySwitcher(const Parameters& parameters, const Kernel& kernel, const SwitchMasks& masks,
              std::vector<PartyId> parties = {});
  virtual ~KeySwitcher() = default;

  void add_key(std::vector<Torus> bodies) { bodies_.push_back(std::move(bodies)); }
  const std::vector<PartyId>& parties() const { return parties_; }
  virtual std::size_t bytes() const;

  /// The position of each of its parties. Throws for a ciphertext of another dimension, or of a
  /// party that has no key here.
  std::vector<std::size_t> keys_of(const Ciphertext& ciphertext) const;
  /// Brings a ciphertext under the ring keys that were added: by default, each party's own.
  virtual RingKeyed enter(const Ciphertext& ciphertext) const;
  std::vector<KeySwitched> apply(std::span<const RingKeyed> batch) const;
  /// Enters each first.
  std::vector<KeySwitched> apply(std::span<const Ciphertext> batch) const;

 private:
  void append_digits(std::span<const Torus> mask, std::vector<std::int16_t>& digits) const;
  /// For each strip of columns, that part of every mask's product.
  AlignedBuffer<MatrixSquare::Row> multiply(std::span<const std::int16_t> digits) const;

  const Kernel* kernel_;
  std::vector<PartyId> parties_;
  Gadget gadget_;
  KeyLayout layout_;
  /// The squares that lie side by side in the matrix. The last may be padded with zeros.
  std::size_t strips_;
  AlignedBuffer<MatrixSquare> masks_;
  std::vector<std::vector<Torus>> bodies_;
};

/// Rounds a mask to multiples of stride/(2N), and the body down to one. A key bit has the mean 1/2,
/// so the body first takes up half of every rounding error, which halves their variance.
Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree, std::size_t stride = 1);

}  // namespace mktfhe::detail
