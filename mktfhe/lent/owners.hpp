#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <mktfhe/keys.hpp>

namespace mktfhe::detail {

inline std::vector<PartyId> owners_of(std::span<const PublicKey> keys) {
  std::vector<PartyId> owners(keys.size());
  std::ranges::transform(keys, owners.begin(), &PublicKey::party);
  return owners;
}

}  // namespace mktfhe::detail
