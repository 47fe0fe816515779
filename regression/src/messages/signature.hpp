// Who has written a message. A role signs with a key of its own, which its invitation certifies.
// The signature covers the whole study and all that the container says: its kind, its round, and
// the hashes by which it names its inputs.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/study/invitation.hpp"

namespace mktfhe::regression {

/// With what a role signs and seals. Both are empty in an unsigned study.
struct Credentials {
  std::shared_ptr<const Invitation> invitation;
  detail::Stamper sign;
};

/// The public half, as in `Signing`.
Fingerprint certifying_key_of(const Invitation& invitation);

/// A member's, whose `identity` derives from its secret.
Credentials credentials_for(const Study& study, std::shared_ptr<const Invitation> invitation,
                            const PartyId& party, const DerivedKey& identity);
/// The server's, and for its status that of a member who may have no secret yet.
Credentials credentials_for(const Study& study, std::shared_ptr<const Invitation> invitation,
                            const std::string& name = "server");

struct Signer {
  PartyId party;
  Fingerprint identity = {};

  bool operator==(const Signer& other) const {
    return party == other.party && party.name == other.party.name && identity == other.identity;
  }
};

/// Key files can be older than their study.
enum class SignedFor { this_study, any_that_it_reuses };

/// Nothing in an unsigned study. Otherwise it throws `ProtocolError`, naming the message, unless
/// one who has that invitation has signed it.
std::optional<Signer> signer_of(const detail::FileReader& in, const Study& study, Holder holder,
                                SignedFor scope = SignedFor::this_study);
/// The message says that it is of `party`, and that member has signed it. Returns `signer_of`.
std::optional<Signer> require_signed_by(const detail::FileReader& in, const Study& study,
                                        const PartyId& party,
                                        SignedFor scope = SignedFor::this_study);

}  // namespace mktfhe::regression
