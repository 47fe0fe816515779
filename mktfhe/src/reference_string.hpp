// The public uniform values that all parties share.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>

#include "mktfhe/src/key_layout.hpp"
#include "mktfhe/src/random.hpp"

namespace mktfhe::detail {

/// The uniform masks of a key-switching key. Row `level*N + t` is for z[t].
struct SwitchMasks {
  Seed seed;
  /// The values are multiples of 2^-bits.
  int bits = 32;

  void row(std::size_t index, std::span<Torus> mask) const {
    expand(seed, index, mask);
    for (Torus& value : mask) {
      value &= ~Torus{0} << (32 - bits);
    }
  }
};

inline Seed derived_seed(std::string_view purpose, const Fingerprint& from) {
  return {Hasher(purpose).add(from).finish().bytes};
}

/// `a`, one polynomial for each gadget level.
inline std::vector<std::uint64_t> reference_polynomials(const Context& context) {
  std::vector<std::uint64_t> a(KeyLayout(context.parameters()).public_key_size());
  expand(derived_seed("mktfhe ring reference", context.fingerprint()), 0, std::span(a));
  return a;
}

/// `c`, one polynomial for each level of a packing key.
inline std::vector<std::uint64_t> packing_masks(const Context& context) {
  std::vector<std::uint64_t> c(KeyLayout(context.parameters()).packing_size);
  expand(derived_seed("mktfhe packing reference", context.fingerprint()), 0, std::span(c));
  return c;
}

/// Of every party's own key-switching key.
inline SwitchMasks own_switch_masks(const Context& context) {
  return {derived_seed("mktfhe key-switch reference", context.fingerprint())};
}

}  // namespace mktfhe::detail
