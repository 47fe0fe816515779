#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <mktfhe/ciphertext.hpp>

namespace mktfhe {

/// `b = -z*a + e`, one polynomial for each gadget level, in units of 2^-64.
struct PublicKey {
  Fingerprint context;
  PartyId party;
  std::vector<std::uint64_t> polynomials;
};

/// All that a server needs of one party, without the uniform masks, which expand from seeds.
/// It is public, and cheap to copy.
struct EvaluationKey {
  PublicKey public_key;
  /// A digest of the earlier round's keys that it answers, and their parties in rising order.
  /// Zero and empty for a key that is made alone.
  Fingerprint made_for;
  std::vector<PartyId> members;
  Seed mask_seed;
  std::vector<Torus> key_switch_bodies;
  /// The blind-rotation key's polynomials, packed at 54 bits a coefficient. A party's joint key
  /// has none, until `joint_keys` gives one of them the mixkey's.
  std::shared_ptr<const std::vector<std::uint8_t>> rotation;
  /// Of a joint key alone: the party's terms of the sums that the server forms, in units of 2^-64.
  std::vector<std::uint64_t> joint_terms;
  /// With `packing_keys`, `-z*c + z(X^g)/2^24 + e` for g = 3, 5, 9, ..., N + 1, in units of 2^-64.
  std::vector<std::uint64_t> packing;
};

}  // namespace mktfhe
