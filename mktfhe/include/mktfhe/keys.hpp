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
  /// Of all public keys behind a collective key, and their owners in rising order.
  /// Zero and empty for a multi-key key.
  Fingerprint collective_key;
  std::vector<PartyId> collective_parties;
  Seed mask_seed;
  std::vector<Torus> key_switch_bodies;
  /// The blind-rotation key's polynomials, packed at 54 bits a coefficient.
  std::shared_ptr<const std::vector<std::uint8_t>> rotation;
};

}  // namespace mktfhe
