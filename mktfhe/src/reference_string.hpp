#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>

#include "mktfhe/src/key_layout.hpp"
#include "mktfhe/src/random.hpp"

namespace mktfhe::detail {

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

  /// The mask of one row of every party's key-switching key. Row `level*N + t` is for z[t].
  void key_switch_mask(std::size_t row, Torus* mask) const {
    expand(key_switch_, row, std::span(mask, layout_.lwe_dimension));
  }

 private:
  static Seed derive(std::string_view purpose, const Context& context) {
    return {Hasher(purpose).add(context.fingerprint()).finish().bytes};
  }

  KeyLayout layout_;
  Seed ring_;
  Seed key_switch_;
};

}  // namespace mktfhe::detail
