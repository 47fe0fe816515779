#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <span>
#include <string>

#include <mktfhe/error.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/src/random.hpp"

namespace mktfhe::detail {

/// A party's secrets. All derive from `master` and the context.
struct SecretKey {
  /// `fill` gives the master secret its bytes, where they stay.
  SecretKey(const Context& context, const auto& fill)
      : lwe(context.parameters()->lwe_dimension), ring(context.parameters()->ring_degree) {
    fill(std::span<std::uint8_t>(master));
    SecretRandom random(Hasher("mktfhe secret keys", master).add(context.fingerprint()));
    random.fill_key(lwe, RingKey::binary);
    random.fill_key(ring, context.parameters()->ring_key);
  }

  SecretBuffer<std::uint8_t> master{32};
  SecretBuffer<std::int32_t> lwe;   ///< s
  SecretBuffer<std::int32_t> ring;  ///< z
};

/// The way to a party's secret, for its secret file and for noise measurements.
struct PartyAccess {
  static const SecretKey& secret(const Party& party) { return *party.secret_; }
  static Party restore(const Context& context, std::string name,
                       std::unique_ptr<SecretKey> secret) {
    return {context, std::move(name), std::move(secret)};
  }
};

/// `<mask, key>`, on the mask's torus. Throws if their lengths differ.
template <typename Word>
Word dot(const std::vector<Word>& mask, std::span<const std::int32_t> key) {
  if (mask.size() != key.size()) {
    throw ProtocolError(fmt::format("a mask of dimension {} does not fit a key of dimension {}",
                                    mask.size(), key.size()));
  }
  Word sum = 0;
  for (std::size_t i = 0; i < mask.size(); ++i) {
    sum += mask[i] * static_cast<Word>(key[i]);
  }
  return sum;
}

}  // namespace mktfhe::detail
