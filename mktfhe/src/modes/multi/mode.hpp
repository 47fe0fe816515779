// Multi-key keys, of Chen, Chillotti and Song: every party makes its keys alone.
//
// An entry of the rotation key stores the bodies of both rows of an RGSW ciphertext under the
// party's own key, if the rotation is paired, and then D and F0 for the hybrid product.
#pragma once

#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/random.hpp"

namespace mktfhe::detail {

/// The uniform polynomials of an entry, which expand from the key's seed.
enum class EntryMask { rgsw_row0, rgsw_row1, f1 };

inline void expand_entry_mask(const Seed& seed, std::size_t entry, EntryMask which,
                              std::span<std::uint64_t> polynomial) {
  expand(seed, 3 * entry + static_cast<std::size_t>(which), polynomial);
}

class MultiMode final : public Mode {
 public:
  std::span<const KeyRound> rounds() const override;
  StageNoise noise(const ParameterValues& values, int parties,
                   const StepNoise& step) const override;
  KeySizes key_sizes(const Parameters& parameters, std::size_t members) const override;
  std::unique_ptr<Rotator> load_rotation(const Context& context, const Kernel& kernel,
                                         std::span<EvaluationKey> keys,
                                         KeyLevels levels) const override;
};

}  // namespace mktfhe::detail
