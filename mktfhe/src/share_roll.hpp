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

/// Takes the roll of the parties who gave a share. It throws `ProtocolError`, naming them.
class ShareRoll {
 public:
  void add(const PartyId& party) {
    if (!given_.insert(party).second) {
      throw ProtocolError(fmt::format("the share of {} is given twice", party.name));
    }
  }

  void require(const std::vector<PartyId>& needed) const {
    const auto missing = std::ranges::count_if(
        needed, [&](const PartyId& party) { return !given_.contains(party); });
    if (missing > 0) {
      const std::string names = names_of(needed, given_);
      throw ProtocolError(missing == 1 ? fmt::format("the share of {} is missing", names)
                                       : fmt::format("the shares of {} are missing", names));
    }
  }

 private:
  std::set<PartyId> given_;
};

}  // namespace mktfhe::detail
