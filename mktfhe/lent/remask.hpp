#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>

namespace mktfhe::detail {

/// A bootstrap is a function of its input, so equal inputs give equal noise, and a party's key
/// takes no part unless its mask does. This adds an encryption of zero from the parties' public
/// keys. It hides nothing: anyone can compute it.
class Remasker {
 public:
  Remasker(const Context& context, std::span<const EvaluationKey> keys);

  /// The input of a bootstrap that gives `bit` again, at the phase 0 or 1/2 and with a mask for
  /// each of `parties` that follows from `job` and `number`. The parties are in rising order.
  Ciphertext remask(Ciphertext bit, const std::vector<PartyId>& parties, const Fingerprint& job,
                    std::uint64_t number) const;

 private:
  /// Of these two, the first gadget level alone.
  std::vector<std::uint64_t> reference_;
  std::map<PartyId, std::vector<std::uint64_t>> public_keys_;
  double variance_;
};

}  // namespace mktfhe::detail
