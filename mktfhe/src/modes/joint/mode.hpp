// Joint keys: one LWE key s, the XOR of the parties' contributions, under the sum Z of their ring
// keys. docs/security.md has the protocol and the argument; B is the base of the gadget.
//
// A party's answer to the last mixkey hides s behind a pad m, uniform in (Z/B)^n. It holds
//   key_switch_bodies:  <A, m>/B + z[t]*g + e       for each row A of the switch from Z to s
//   joint_terms:        <mask, z> + m[j]/B + flood  for each key bit's ciphertext, and then
//                       -z*c + e                    for each member's entry mask c, plus z/B for
//                                                   the party's own
// Summed over the parties, the last are a switch from each member's ring key to Z, by which what a
// party encrypted alone enters a gate.
#pragma once

#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe::detail {

/// The deviation of all parties' flooding of a key bit together, in steps of 1/B. Rounding has
/// half a step, or 14 deviations, and fails at 2^-145.
constexpr double key_bit_flooding = 1.0 / 28;

class JointMode final : public Mode {
 public:
  std::span<const KeyRound> rounds() const override;
  void check(const ParameterValues& values) const override;
  StageNoise noise(const ParameterValues& values, int parties,
                   const StepNoise& step) const override;
  KeySizes key_sizes(const Parameters& parameters, std::size_t members) const override;
  LweKeys lwe_keys(std::span<const Party> parties,
                   std::span<const EvaluationKey> keys) const override;
  void check_keys(const Context& context, std::span<const EvaluationKey> keys) const override;
  std::unique_ptr<KeySwitcher> load_switch(const Context& context, const Kernel& kernel,
                                           std::span<const EvaluationKey> keys) const override;
  std::unique_ptr<Rotator> load_rotation(const Context& context, const Kernel& kernel,
                                         std::span<EvaluationKey> keys,
                                         KeyLevels levels) const override;
};

}  // namespace mktfhe::detail
