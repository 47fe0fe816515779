#pragma once

#include <sodium.h>

#include <bit>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>

#include <mktfhe/fingerprint.hpp>

namespace mktfhe::detail {

static_assert(std::endian::native == std::endian::little,
              "hashes, random streams and files read memory as little-endian");

/// Starts libsodium, once. Throws if it cannot.
void require_sodium();

/// BLAKE2b-256 of a sequence of values. Ranges carry their length, so that no two sequences give
/// the same bytes.
class Hasher {
 public:
  /// Of nothing but what is added.
  Hasher();
  /// `purpose` separates uses from one another; `key` makes the hash a pseudorandom function.
  explicit Hasher(std::string_view purpose, std::span<const std::uint8_t> key = {});
  Hasher(const Hasher&) = delete;
  Hasher& operator=(const Hasher&) = delete;
  ~Hasher();

  template <typename T>
    requires std::is_arithmetic_v<T> || std::is_enum_v<T>
  Hasher& add(T value) {
    return add_bytes(&value, sizeof value);
  }

  template <std::ranges::contiguous_range R>
    requires std::is_arithmetic_v<std::ranges::range_value_t<R>>
  Hasher& add(const R& values) {
    add(static_cast<std::uint64_t>(std::size(values)));
    return add_bytes(std::data(values), std::size(values) * sizeof(*std::data(values)));
  }

  Hasher& add(const Fingerprint& fingerprint) { return add(fingerprint.bytes); }

  /// Without their length, so only for a last value or one of a fixed size.
  Hasher& add_bytes(const void* data, std::size_t size);

  /// Of what was added so far. More may follow.
  Fingerprint finish() const;

 private:
  crypto_generichash_state state_{};
};

}  // namespace mktfhe::detail
