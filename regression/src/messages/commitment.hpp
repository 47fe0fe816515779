// A member's first message in a mailbox. Its public key follows only once all have sent theirs, so
// that nobody can choose a key that cancels another's.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <mktfhe/keys.hpp>

#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

struct Commitment {
  Signer member;
  Fingerprint public_key = {};
  /// The name of its source, for messages.
  std::string origin = {};

  /// Saving it adds the member's identity.
  static Commitment to(const PublicKey& key);
};

std::vector<PartyId> members_in(std::span<const Commitment> members);

void save(const Sink& sink, const Study& study, const Credentials& from,
          const Commitment& commitment);
/// Throws, naming the source, unless it is that member's.
Commitment load_commitment(const Source& source, const Study& study, const std::string& member);

}  // namespace mktfhe::regression
