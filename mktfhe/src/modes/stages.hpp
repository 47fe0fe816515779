// The two stages of a bootstrap that need keys, as a key mode loads them.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "mktfhe/src/blind_rotation.hpp"

namespace mktfhe::detail {

class SwitchStage {
 public:
  virtual ~SwitchStage() = default;

  virtual std::size_t bytes() const = 0;
  /// Throws for a ciphertext of another dimension, or of a party that has no key here.
  virtual std::vector<KeySwitched> apply(std::span<const Ciphertext> batch) const = 0;
};

class RotationStage {
 public:
  virtual ~RotationStage() = default;

  virtual std::size_t bytes() const = 0;
  /// Each input has at least one key, and a test polynomial.
  virtual std::vector<Accumulator> apply(std::span<const Exponents> batch,
                                         std::span<const TestPolynomial> tests) const = 0;
};

/// The rotation by RGSW keys, one for each LWE key, that are all under the same ring key.
std::unique_ptr<RotationStage> make_rgsw_rotation(const KeyLayout& layout, const Kernel& kernel,
                                                  std::vector<StepKeys> keys);

}  // namespace mktfhe::detail
