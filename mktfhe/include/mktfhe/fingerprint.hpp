#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string>

namespace mktfhe {

/// A BLAKE2b-256 digest that identifies parameters, a key, a ciphertext or a job.
struct Fingerprint {
  std::array<std::uint8_t, 32> bytes{};

  std::string hex() const;
  auto operator<=>(const Fingerprint&) const = default;
};

/// A public value from which uniform masks expand.
struct Seed {
  std::array<std::uint8_t, 32> bytes{};

  static Seed random();
  bool operator==(const Seed&) const = default;
};

}  // namespace mktfhe
