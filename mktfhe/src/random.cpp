#include "mktfhe/src/random.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mktfhe {

Seed Seed::random() {
  detail::require_sodium();
  Seed seed;
  randombytes_buf(seed.bytes.data(), seed.bytes.size());
  return seed;
}

namespace detail {

SecretRandom::SecretRandom() { randombytes_buf(key_.data(), key_.size()); }

SecretRandom::SecretRandom(Hasher& derivation) { restart(derivation); }

void SecretRandom::restart(Hasher& derivation) {
  Fingerprint digest = derivation.finish();
  std::ranges::copy(digest.bytes, key_.begin());
  sodium_memzero(&digest, sizeof digest);
  blocks_made_ = 0;
  used_ = block_words;
}

void SecretRandom::seek(std::uint64_t word) {
  blocks_made_ = word / block_words;
  used_ = block_words;
  next_word();
  used_ = word % block_words;
}

std::uint64_t SecretRandom::next_word() {
  if (used_ == block_words) {
    crypto_stream_chacha20(reinterpret_cast<unsigned char*>(block_.data()),
                           block_words * sizeof(std::uint64_t),
                           reinterpret_cast<const unsigned char*>(&blocks_made_), key_.data());
    ++blocks_made_;
    used_ = 0;
  }
  return block_[used_++];
}

/// Box-Muller. The standard library's distributions differ between vendors, and keys and shares
/// must be the same functions of a secret everywhere.
std::pair<double, double> SecretRandom::normal_pair() {
  const auto uniform = [this] { return static_cast<double>((next_word() >> 11U) + 1) * 0x1p-53; };
  const double radius = std::sqrt(-2 * std::log(uniform()));
  const double angle = 2 * std::numbers::pi * uniform();
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

std::uint32_t SecretRandom::noise32(double deviation) {
  return static_cast<std::uint32_t>(std::llrint(normal_pair().first * deviation * 0x1p32));
}

void SecretRandom::add_noise(std::span<std::uint64_t> polynomial, double deviation) {
  const double scale = deviation * 0x1p64;
  for (std::size_t i = 0; i < polynomial.size(); i += 2) {
    const auto [first, second] = normal_pair();
    polynomial[i] += static_cast<std::uint64_t>(std::llrint(first * scale));
    polynomial[i + 1] += static_cast<std::uint64_t>(std::llrint(second * scale));
  }
}

void SecretRandom::fill_key(std::span<std::int32_t> key, RingKey distribution) {
  for (std::int32_t& coefficient : key) {
    const std::uint64_t word = next_word();  // modulo 3, its bias is 2^-64
    coefficient = distribution == RingKey::binary ? static_cast<std::int32_t>(word & 1U)
                                                  : static_cast<std::int32_t>(word % 3) - 1;
  }
}

}  // namespace detail
}  // namespace mktfhe
