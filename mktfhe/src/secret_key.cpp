#include "mktfhe/src/secret_key.hpp"

#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/random.hpp"

namespace mktfhe::detail {

SecretKey::SecretKey(const Context& context, SecretBuffer<std::uint8_t> master_secret)
    : master(std::move(master_secret)),
      lwe(context.parameters()->lwe_dimension),
      ring(context.parameters()->ring_degree) {
  if (master.size() != master_bytes) {
    throw InvalidArgument(
        fmt::format("a secret has {} bytes, not {}", master_bytes, master.size()));
  }
  SecretRandom random(Hasher("mktfhe secret keys", master).add(context.fingerprint()));
  random.fill_key(lwe, RingKey::binary);
  random.fill_key(ring, context.parameters()->ring_key);
}

Torus dot(std::span<const Torus> mask, std::span<const std::int32_t> key) {
  if (mask.size() != key.size()) {
    throw ProtocolError(fmt::format("a mask of dimension {} does not fit a key of dimension {}",
                                    mask.size(), key.size()));
  }
  Torus sum = 0;
  for (std::size_t i = 0; i < mask.size(); ++i) {
    sum += mask[i] * static_cast<Torus>(key[i]);
  }
  return sum;
}

}  // namespace mktfhe::detail
