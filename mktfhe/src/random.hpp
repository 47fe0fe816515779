#pragma once

#include <sodium.h>

#include <cstddef>
#include <cstdint>
#include <span>

#include <mktfhe/parameters.hpp>

#include "mktfhe/lent/buffer.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {

/// Fills `out` with ChaCha20 stream number `index` of a public seed.
template <typename Word>
void expand(const Seed& seed, std::uint64_t index, std::span<Word> out) {
  if (out.empty()) {
    return;  // libsodium takes no null pointer, whatever the length
  }
  require_sodium();
  crypto_stream_chacha20(reinterpret_cast<unsigned char*>(out.data()), out.size_bytes(),
                         reinterpret_cast<const unsigned char*>(&index), seed.bytes.data());
}

/// Secret randomness: ChaCha20 under a key from the operating system or derived from a secret.
class SecretRandom {
 public:
  SecretRandom();
  /// The same stream for the same hash, which must be keyed with a secret.
  explicit SecretRandom(Hasher& derivation);

  /// Restarts with another derivation, without allocating again.
  void restart(Hasher& derivation);
  /// Goes on from this word of the stream. `bits` takes one, and so does each coefficient of
  /// `add_noise` and `fill_key`.
  void seek(std::uint64_t word);

  /// Uniform on [0, 2^count), for a count from 1 to 32.
  std::uint32_t bits(int count) { return static_cast<std::uint32_t>(next_word() >> (64 - count)); }
  /// A rounded Gaussian in units of 2^-32, for a deviation as a fraction of the torus.
  std::uint32_t noise32(double deviation);
  /// Adds a rounded Gaussian to each coefficient, in units of 2^-64.
  void add_noise(std::span<std::uint64_t> polynomial, double deviation);
  /// Uniform on {0, 1} or {-1, 0, 1}.
  void fill_key(std::span<std::int32_t> key, RingKey distribution);

 private:
  static constexpr std::size_t block_words = 128;

  std::uint64_t next_word();
  std::pair<double, double> normal_pair();

  SecretBuffer<std::uint8_t> key_{crypto_stream_chacha20_KEYBYTES};
  SecretBuffer<std::uint64_t> block_{block_words};
  std::uint64_t blocks_made_ = 0;
  std::size_t used_ = block_words;
};

}  // namespace mktfhe::detail
