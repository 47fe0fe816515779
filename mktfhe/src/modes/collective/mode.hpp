// Collective keys, of Akin, Klemsa and Onen: each party encrypts its own LWE key under the sum of
// all ring keys. An entry of its rotation key stores a whole RGSW ciphertext.
#pragma once

#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe::detail {

class CollectiveMode final : public Mode {
 public:
  std::span<const KeyRound> rounds() const override;
  StageNoise noise(const ParameterValues& values, int parties,
                   const StepNoise& step) const override;
  KeySizes key_sizes(const Parameters& parameters, std::size_t members) const override;
  void check_keys(const Context& context, std::span<const EvaluationKey> keys) const override;
  std::unique_ptr<Rotator> load_rotation(const Context& context, const Kernel& kernel,
                                         std::span<EvaluationKey> keys,
                                         KeyLevels levels) const override;
};

}  // namespace mktfhe::detail
