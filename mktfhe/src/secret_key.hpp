#pragma once

#include <cstdint>
#include <span>
#include <string>

#include <mktfhe/party.hpp>

#include "mktfhe/lent/secret_buffer.hpp"

namespace mktfhe::detail {

/// A party's secrets. All derive from `master` and the context.
struct SecretKey {
  static constexpr std::size_t master_bytes = 32;

  SecretKey(const Context& context, SecretBuffer<std::uint8_t> master_secret);

  SecretBuffer<std::uint8_t> master;
  SecretBuffer<std::int32_t> lwe;   ///< s
  SecretBuffer<std::int32_t> ring;  ///< z
};

/// The way to a party's secret, for its secret file and for noise measurements.
struct PartyAccess {
  static const SecretKey& secret(const Party& party) { return *party.secret_; }
  static Party restore(const Context& context, std::string name, SecretBuffer<std::uint8_t> master);
};

/// `<mask, key>`. Throws if their lengths differ.
Torus dot(std::span<const Torus> mask, std::span<const std::int32_t> key);

}  // namespace mktfhe::detail
