#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>

/// What the maker and the reader of a key agree on, beyond its `KeyLayout`.
namespace mktfhe::detail {

/// Rounds each coefficient to its top `KeyLayout::stored_bits` and writes those, lowest bit first.
void pack(std::span<const std::uint64_t> polynomial, std::uint8_t* bytes);
void unpack(const std::uint8_t* bytes, std::span<std::uint64_t> polynomial);

/// Throws, naming the party, if a key is doubled, malformed or of another context, or if there are
/// too many. `keys` are in rising order of their parties.
void check_public_keys(const Context& context, std::span<const PublicKey> keys);

/// Throws, naming the party, if a member that `key` was made for is not among `given`.
void require_members(const EvaluationKey& key, std::span<const PublicKey> given);

std::vector<PublicKey> public_keys_of(std::span<const EvaluationKey> keys);

/// The identity of the collective key that these public keys, in rising order, add up to.
Fingerprint collective_fingerprint(std::span<const PublicKey> keys);

}  // namespace mktfhe::detail
