#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/party.hpp>

#include "tests/support/refusal.hpp"

namespace mktfhe::test {

inline std::vector<PublicKey> public_keys_of(std::span<const Party> parties) {
  std::vector<PublicKey> keys(parties.size());
  std::ranges::transform(parties, keys.begin(), &Party::public_key);
  return keys;
}

/// Parties p0, p1, ... of one context.
struct Group {
  Group(const Parameters& parameters, int count) : context(Context::create(parameters)) {
    for (int i = 0; i < count; ++i) {
      parties.emplace_back(context, "p" + std::to_string(i));
    }
  }

  Bootstrapper server(KernelPath path = default_kernel_path()) const {
    return {context, evaluation_keys(parties), path};
  }

  /// With a mask for every party.
  Ciphertext encrypt_jointly(bool bit) const {
    Ciphertext sum;
    for (const Party& party : parties) {
      sum.add_scaled(1, party.encrypt_bit(bit && sum.parties().empty()));
    }
    return sum;
  }

  bool open(const Ciphertext& bit) const {
    return decrypt({{Range(0, 1), {bit}}}, parties).front() == 1;
  }

  Context context;
  std::vector<Party> parties;
};

}  // namespace mktfhe::test
