#pragma once

#include <span>
#include <vector>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/range.hpp>

namespace mktfhe {

/// An integer as one ciphertext for each bit of its range's encoding.
struct EncryptedInteger {
  Range range;
  std::vector<Ciphertext> bits;
};

/// Everyone whose share is needed to open `values`, in rising order.
std::vector<PartyId> parties_of(std::span<const EncryptedInteger> values);

Fingerprint fingerprint_of(std::span<const EncryptedInteger> values);

}  // namespace mktfhe
