#pragma once

#include <vector>

#include <mktfhe/ciphertext.hpp>

namespace mktfhe {

/// What one rotation gives for the phase of its input: a table, read at one place or several.
struct Lookup {
  /// The outputs on equal slots of the phases [0, 1/2). Their number is a power of two, at most the
  /// ring degree.
  std::vector<Torus> table;
  /// Half a turn further, an output is mirrored in this: it is `2 * centre - entry`.
  Torus centre = 0;
  /// An output for each, read at the phase plus that much. They are multiples of 1/(2N) below 1/2,
  /// and rise. Each output has the noise of one bootstrap; under ternary ring keys, its own.
  std::vector<Torus> shifts{0};

  /// A gate's: `amplitude`, which must be even, for a phase in [1/4, 3/4), and else 0.
  static Lookup bit(Torus amplitude = eighths(2));

  /// On a clear phase. Throws for a table of the wrong size.
  Torus at(Torus phase) const;
};

}  // namespace mktfhe
