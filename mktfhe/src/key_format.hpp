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

/// The uniform polynomials of an entry of a multi-key rotation key.
enum class EntryMask { rgsw_row0, rgsw_row1, f1 };

void expand_entry_mask(const Seed& seed, std::size_t entry, EntryMask which,
                       std::span<std::uint64_t> polynomial);

/// Throws, naming the party, if a key is doubled, malformed or of another context, or if there are
/// too many. `keys` are in rising order of their parties.
void check_public_keys(const Context& context, std::span<const PublicKey> keys);

/// The identity of the collective key that these public keys, in rising order, add up to.
Fingerprint collective_fingerprint(std::span<const PublicKey> keys);

}  // namespace mktfhe::detail
