#include "mktfhe/lent/hash.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <mktfhe/error.hpp>

namespace mktfhe {

std::string Fingerprint::hex() const { return fmt::format("{:02x}", fmt::join(bytes, "")); }

namespace detail {

void require_sodium() {
  static const bool started = sodium_init() >= 0;
  if (!started) {
    throw SystemError("libsodium could not start, so there is no source of randomness");
  }
}

Hasher::Hasher() {
  require_sodium();
  crypto_generichash_init(&state_, nullptr, 0, sizeof(Fingerprint::bytes));
}

Hasher::Hasher(std::string_view purpose, std::span<const std::uint8_t> key) {
  require_sodium();
  crypto_generichash_init(&state_, key.data(), key.size(), sizeof(Fingerprint::bytes));
  add(purpose);
}

Hasher::~Hasher() { sodium_memzero(&state_, sizeof state_); }

Hasher& Hasher::add_bytes(const void* data, std::size_t size) {
  if (size > 0) {
    crypto_generichash_update(&state_, static_cast<const unsigned char*>(data), size);
  }
  return *this;
}

Fingerprint Hasher::finish() const {
  Fingerprint digest;
  crypto_generichash_state ending = state_;
  crypto_generichash_final(&ending, digest.bytes.data(), digest.bytes.size());
  sodium_memzero(&ending, sizeof ending);
  return digest;
}

}  // namespace detail
}  // namespace mktfhe
