// Bytes that only the members can read, or only the server.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "regression/src/study/invitation.hpp"

namespace mktfhe::regression {

/// The same text always gives the same bytes, which show its length in whole blocks.
Bytes seal(const Invitation& invitation, std::string_view purpose, Bytes text,
           std::size_t block = 1);
/// Throws, naming the source, unless a member has sealed these very bytes for that purpose.
Bytes unseal(const Invitation& invitation, std::string_view purpose,
             std::span<const std::byte> sealed, const std::string& source, std::size_t block = 1);

/// The public half of the server's key, as in `Signing::to_server`.
Fingerprint sealing_key_of(const Invitation& server);
Bytes seal_to_server(const Signing& signing, std::span<const std::byte> text);
Bytes unseal_at_server(const Invitation& server, std::span<const std::byte> sealed,
                       const std::string& source);

}  // namespace mktfhe::regression
