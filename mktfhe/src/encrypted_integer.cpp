#include <set>

#include <mktfhe/encrypted_integer.hpp>

#include "mktfhe/lent/hash.hpp"

namespace mktfhe {
namespace {

void add_ciphertext(detail::Hasher& hasher, const Ciphertext& bit) {
  hasher.add(bit.body()).add(static_cast<std::uint64_t>(bit.parties().size()));
  hasher.add(static_cast<std::uint8_t>((bit.seeded_mask() ? 1 : 0) + (bit.is_released() ? 2 : 0)));
  for (std::size_t i = 0; i < bit.parties().size(); ++i) {
    hasher.add(bit.parties()[i].key);
    if (const auto& seeded = bit.seeded_mask()) {
      hasher.add(seeded->seed.bytes).add(seeded->index);
    } else {
      hasher.add(bit.mask(i));
    }
  }
}

}  // namespace

std::vector<PartyId> parties_of(std::span<const EncryptedInteger> values) {
  std::set<PartyId> parties;
  for (const EncryptedInteger& value : values) {
    for (const Ciphertext& bit : value.bits) {
      parties.insert(bit.parties().begin(), bit.parties().end());
    }
  }
  return {parties.begin(), parties.end()};
}

Fingerprint fingerprint_of(std::span<const EncryptedInteger> values) {
  detail::Hasher hasher("mktfhe encrypted integers");
  for (const EncryptedInteger& value : values) {
    hasher.add(value.range.min().str()).add(value.range.max().str());
    hasher.add(static_cast<std::uint64_t>(value.bits.size()));
    for (const Ciphertext& bit : value.bits) {
      add_ciphertext(hasher, bit);
    }
  }
  return hasher.finish();
}

}  // namespace mktfhe
