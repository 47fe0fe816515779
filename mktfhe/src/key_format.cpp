#include "mktfhe/src/key_format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/hash.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {
namespace {

constexpr unsigned stored_bits = KeyLayout::stored_bits;
constexpr unsigned dropped_bits = 64 - stored_bits;

}  // namespace

void pack(std::span<const std::uint64_t> polynomial, std::uint8_t* bytes) {
  std::uint64_t pending = 0;
  unsigned pending_bits = 0;
  for (const std::uint64_t coefficient : polynomial) {
    const std::uint64_t rounded = (coefficient + (1U << (dropped_bits - 1))) >> dropped_bits;
    pending |= rounded << pending_bits;
    pending_bits += stored_bits;
    if (pending_bits >= 64) {
      std::memcpy(bytes, &pending, sizeof pending);
      bytes += sizeof pending;
      pending_bits -= 64;
      pending = rounded >> (stored_bits - pending_bits);
    }
  }
}

void unpack(const std::uint8_t* bytes, std::span<std::uint64_t> polynomial) {
  std::uint64_t pending = 0;
  unsigned pending_bits = 0;
  for (std::uint64_t& coefficient : polynomial) {
    std::uint64_t value = pending;
    if (pending_bits >= stored_bits) {
      pending >>= stored_bits;
      pending_bits -= stored_bits;
    } else {
      std::memcpy(&pending, bytes, sizeof pending);
      bytes += sizeof pending;
      value |= pending << pending_bits;
      pending >>= stored_bits - pending_bits;
      pending_bits += dropped_bits;
    }
    coefficient = value << dropped_bits;
  }
}

void check_public_keys(const Context& context, std::span<const PublicKey> keys) {
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const std::string& name = keys[i].party.name;
    if (keys[i].context != context.fingerprint()) {
      throw ProtocolError(fmt::format(
          "the key of {} was made for other parameters or another reference string", name));
    }
    if (keys[i].polynomials.size() != KeyLayout(context.parameters()).public_key_size()) {
      throw ProtocolError(fmt::format("the public key of {} has the wrong size", name));
    }
    if (i > 0 && keys[i].party == keys[i - 1].party) {
      throw ProtocolError(fmt::format("the key of {} is given twice", name));
    }
  }
  context.parameters().require_parties(static_cast<int>(keys.size()));
}

std::vector<PublicKey> public_keys_of(std::span<const EvaluationKey> keys) {
  std::vector<PublicKey> public_keys(keys.size());
  std::ranges::transform(keys, public_keys.begin(), &EvaluationKey::public_key);
  return public_keys;
}

Fingerprint collective_fingerprint(std::span<const PublicKey> keys) {
  Hasher hasher("mktfhe collective key");
  for (const PublicKey& key : keys) {
    hasher.add(key.party.key).add(key.polynomials);
  }
  return hasher.finish();
}

}  // namespace mktfhe::detail
