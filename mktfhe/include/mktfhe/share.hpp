#pragma once

#include <vector>

#include <mktfhe/encrypted_integer.hpp>

namespace mktfhe {

/// One party's part in opening a result: for each bit, `<mask, z>` plus flooding noise.
struct Share {
  PartyId party;
  /// `fingerprint_of` the result.
  Fingerprint result;
  std::vector<Torus> values;
};

/// Opens `result`. Throws, naming the party, if a share is missing, doubled or for another result.
/// A share from a party that has no part in the result adds nothing, and is accepted.
std::vector<BigInt> combine(const std::vector<EncryptedInteger>& result,
                            const std::vector<Share>& shares);

}  // namespace mktfhe
