#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>

#include "mktfhe/src/kernel/kernel.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {

/// A ciphertext under its parties' LWE keys, on a torus of `Word` steps.
template <typename Word>
struct SmallCiphertext {
  /// Each party's position among the loaded keys, in rising order.
  std::vector<std::size_t> parties;
  /// One mask after another.
  std::vector<Word> masks;
  Word body = 0;
};

/// In units of 2^-32.
using KeySwitched = SmallCiphertext<Torus>;
/// In units of 1/(2N): exponents of X.
using Exponents = SmallCiphertext<std::uint16_t>;

/// Switches from the ring keys to the LWE keys. All parties' keys have the same masks, so a batch
/// is one product of its digits with one matrix.
class KeySwitcher {
 public:
  KeySwitcher(const Context& context, const Kernel& kernel);

  void add_party(PartyId party, std::vector<Torus> bodies);
  const std::vector<PartyId>& parties() const { return parties_; }
  std::size_t bytes() const;

  /// Throws for a ciphertext of another dimension, or of a party that was not added.
  std::vector<KeySwitched> apply(std::span<const Ciphertext> batch) const;

 private:
  std::size_t position_of(const PartyId& party) const;
  void append_digits(std::span<const Torus> mask, std::vector<std::int16_t>& digits) const;
  AlignedBuffer<Torus> multiply(std::span<const std::int16_t> digits) const;

  const Kernel* kernel_;
  Gadget gadget_;
  KeyLayout layout_;
  /// A row's length, padded to whole cache lines.
  std::size_t width_;
  AlignedBuffer<Torus> masks_;
  std::vector<PartyId> parties_;
  std::vector<std::vector<Torus>> bodies_;
};

/// Rounds a mask to multiples of 1/(2N), and the body down to one. A key bit has the mean 1/2, so
/// the body first takes up half of every rounding error, which halves their variance.
Exponents switch_modulus(const KeySwitched& ciphertext, std::size_t degree);

}  // namespace mktfhe::detail
