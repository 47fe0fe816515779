#pragma once

#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/share.hpp>

#include "mktfhe/lent/files/encoding.hpp"

// The encodings of the scheme's public values, from which payloads and messages are made.
// Decoding checks every size against the context.
namespace mktfhe::detail {

void put_context(Encoder& out, const Context& context);
Context get_context(Decoder& in);

/// The payloads of secret keys, public keys, evaluation keys and shares begin with their party.
void put_party_id(Encoder& out, const PartyId& party);
PartyId get_party_id(Decoder& in);

/// In rising order.
void put_party_ids(Encoder& out, std::span<const PartyId> parties);
std::vector<PartyId> get_party_ids(Decoder& in, const Context& context);

void put_public_key(Encoder& out, const PublicKey& key);
PublicKey get_public_key(Decoder& in, const Context& context);

void put_evaluation_key(Encoder& out, const EvaluationKey& key);
EvaluationKey get_evaluation_key(Decoder& in, const Context& context);

void put_share(Encoder& out, const Share& share);
Share get_share(Decoder& in);

void put_big_int(Encoder& out, const BigInt& value);
BigInt get_big_int(Decoder& in);

/// Fresh ciphertexts on consecutive streams of one seed take 4 bytes each.
void put_ciphertexts(Encoder& out, std::span<const Ciphertext* const> ciphertexts);
std::vector<Ciphertext> get_ciphertexts(Decoder& in, const Context& context);

/// All bits, in the order of their integers.
std::vector<const Ciphertext*> bits_of(std::span<const EncryptedInteger> values);

/// With their ranges. What one `Party::encrypt_all` made takes 4 bytes a bit and 1 an integer.
void put_integers(Encoder& out, std::span<const EncryptedInteger> values);
std::vector<EncryptedInteger> get_integers(Decoder& in, const Context& context);

}  // namespace mktfhe::detail
