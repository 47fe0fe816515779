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

/// The public uniform values that all parties share.
class ReferenceString {
 public:
  explicit ReferenceString(const Context& context)
      : layout_(context.parameters()),
        ring_(derive("mktfhe ring reference", context)),
        key_switch_(derive("mktfhe key-switch reference", context)) {}

  /// `a`, one polynomial for each gadget level.
  std::vector<std::uint64_t> polynomials() const {
    std::vector<std::uint64_t> a(layout_.public_key_size());
    expand(ring_, 0, std::span(a));
    return a;
  }

  /// Of every party's own key-switching key.
  SwitchMasks key_switch_masks() const { return {key_switch_}; }

 private:
  static Seed derive(std::string_view purpose, const Context& context) {
    return {Hasher(purpose).add(context.fingerprint()).finish().bytes};
  }

  KeyLayout layout_;
  Seed ring_;
  Seed key_switch_;
};

}  // namespace mktfhe::detail
