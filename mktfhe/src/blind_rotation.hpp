#pragma once

#include <span>
#include <vector>

#include <mktfhe/context.hpp>

#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/rotation_key.hpp"

namespace mktfhe::detail {

/// The LWE ciphertext of an accumulator's constant coefficient, under the ring keys.
struct Extracted {
  /// One for each party of the input, or one in all under a collective key.
  std::vector<Torus> masks;
  Torus body = 0;
};

/// Blind rotation of the gate's test polynomial, and extraction.
class BlindRotator {
 public:
  BlindRotator(const Context& context, const Kernel& kernel);

  /// In the order of the key switch's parties.
  void add_party(const EvaluationKey& key);
  std::size_t bytes() const;

  /// The phase 1/4 for an input whose phase lies in [N/2, 3N/2), and else 0.
  /// Each input has at least one party.
  std::vector<Extracted> apply(std::span<const Exponents> batch) const;

 private:
  class Batch;

  const Kernel* kernel_;
  KeyLayout layout_;
  std::vector<DigitField> digits_;
  /// `-a`, which stands for the public key of the body.
  AlignedBuffer<double> negated_reference_;
  std::vector<RotationKey> keys_;
};

}  // namespace mktfhe::detail
