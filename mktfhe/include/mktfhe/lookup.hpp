#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <mktfhe/ciphertext.hpp>

namespace mktfhe {

namespace detail {
struct PackedTable;
class Packer;
}  // namespace detail

/// Entries of a `Lookup` that are ciphertexts. The first rotation that needs them packs them into
/// one ring ciphertext, which its copies share. Any number of threads may use one at once.
class EncryptedTable {
 public:
  /// With collective or joint keys, each is a sum of bootstraps' outputs, or a constant.
  explicit EncryptedTable(std::vector<Ciphertext> entries);

  const std::vector<Ciphertext>& entries() const;

 private:
  friend class detail::Packer;
  std::shared_ptr<detail::PackedTable> state_;
};

/// What one rotation gives for the phase of its input: a table, read at one place or several.
struct Lookup {
  static constexpr std::size_t max_lanes = 8;

  /// The outputs on equal slots of the phases [0, 1/2), as `table[slot * lanes + lane]`. The slots
  /// number a power of two, and fit the ring degree.
  std::vector<Torus> table;
  /// Half a turn further, an output is mirrored in this: it is `2 * centre - entry`.
  Torus centre = 0;
  /// Outputs for each, read at the phase plus that much. They are multiples of 1/(2N) below 1/2,
  /// and rise. Each output has the noise of one bootstrap; under ternary ring keys, its own.
  std::vector<Torus> shifts{0};
  /// The outputs at each shift. Their tables are interleaved, which makes the modulus switch and
  /// the shifts `bit_ceil(lanes)` times as coarse.
  std::size_t lanes = 1;
  /// Added to a table of two slots, entry by entry. It takes packing keys, and an output has the
  /// noise of its entry too.
  std::optional<EncryptedTable> encrypted = {};

  /// A gate's: `amplitude`, which must be even, for a phase in [1/4, 3/4), and else 0.
  static Lookup bit(Torus amplitude = eighths(2));

  /// Of `table`, on a clear phase. Throws for a table of the wrong size.
  Torus at(Torus phase, std::size_t lane = 0) const;
};

}  // namespace mktfhe
