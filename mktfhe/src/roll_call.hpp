// Who has given a share, and who has not.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/error.hpp>

namespace mktfhe::detail {

/// For a message: the sorted names of those among `parties` that are not among `but`.
inline std::string names_of(const std::vector<PartyId>& parties,
                            const std::set<PartyId>& but = {}) {
  std::multiset<std::string> names;
  for (const PartyId& party : parties) {
    if (!but.contains(party)) {
      names.insert(party.name);
    }
  }
  return fmt::to_string(fmt::join(names, ", "));
}

/// Throws `ProtocolError`, naming the parties, if a share is doubled or a needed one is missing.
template <typename AnyShare>
void require_shares(const std::vector<AnyShare>& shares, std::vector<PartyId> needed) {
  for (const AnyShare& share : shares) {
    if (std::ranges::count(shares, share.party, &AnyShare::party) > 1) {
      throw ProtocolError(fmt::format("the share of {} is given twice", share.party.name));
    }
    std::erase(needed, share.party);
  }
  if (!needed.empty()) {
    const std::string names = names_of(needed);
    throw ProtocolError(needed.size() == 1 ? fmt::format("the share of {} is missing", names)
                                           : fmt::format("the shares of {} are missing", names));
  }
}

}  // namespace mktfhe::detail
