// What a mixkey holds, and the public values that follow from it.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <mktfhe/mix_key.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/reference_string.hpp"

namespace mktfhe::detail {

/// For each pair of key bits (s0, s1), an RGSW ciphertext under Z for each pattern s0 + 2*s1, of
/// which that of the key's own encrypts 1. Each of its levels is body and mask of row 0, and then
/// of row 1.
struct MixLayout : KeyLayout {
  static constexpr std::size_t patterns_a_pair = 4;

  explicit MixLayout(const Parameters& parameters)
      : KeyLayout(parameters),
        working_level(KeyLayout(parameters, KeyLevels::working).first_level) {}

  std::size_t working_level;

  std::size_t polynomials_a_pattern() const { return levels * rgsw_polynomials; }
  std::size_t offset(std::size_t pair, std::size_t pattern, std::size_t polynomial) const {
    return ((pair * patterns_a_pair + pattern) * polynomials_a_pattern() + polynomial) *
           polynomial_bytes();
  }
  std::size_t bytes() const { return offset(steps(), 0, 0); }
};

struct MixState {
  /// A member's turn. Only that member can make its mark, or check it.
  struct Turn {
    std::size_t member = 0;
    Fingerprint mark;
  };

  static const MixState& of(const MixKey& key) { return *key.state_; }
  /// Fills in the digest, which the `source` that it was read from may know.
  static MixKey seal(MixState state, Decoder* source = nullptr);

  Fingerprint context;
  std::vector<PublicKey> members;
  std::vector<Turn> turns;
  std::shared_ptr<const PackedPolynomials> ciphertexts;
  Fingerprint digest;
};

/// Of that many copies of the ciphertexts.
Fingerprint mix_digest(const Fingerprint& context, std::span<const PublicKey> members,
                       const PackedPolynomials& ciphertexts, std::size_t copies = 1);

/// Throws, naming them, if members have yet to mix.
void require_last(const MixKey& key);

/// The last mixkey's ciphertexts, from whichever key holds them. Throws if none does.
std::shared_ptr<const PackedPolynomials> shared_rotation(std::span<const EvaluationKey> keys);

/// An LWE ciphertext of one key bit over B, under Z and in units of 2^-64.
struct KeyBit {
  std::uint64_t body = 0;
  std::vector<std::uint64_t> mask;
};

KeyBit key_bit(const MixLayout& layout, const PackedPolynomials& ciphertexts, std::size_t index);

// The uniform values that all answers to the mixkey with this digest share. No two mixkeys have the
// same: two switching keys with one A, for related keys, would give s away.

/// A/B.
inline SwitchMasks answer_switch_masks(const Parameters& parameters, const Fingerprint& digest) {
  return {derived_seed("mktfhe joint key-switch masks", digest), parameters->gadget.base_log2};
}

/// c, for the member at this position.
inline std::vector<std::uint64_t> entry_mask(std::size_t degree, const Fingerprint& digest,
                                             std::size_t member) {
  std::vector<std::uint64_t> mask(degree);
  expand(derived_seed("mktfhe joint entry masks", digest), member, std::span(mask));
  return mask;
}

}  // namespace mktfhe::detail
