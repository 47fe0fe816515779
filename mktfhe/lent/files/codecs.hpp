#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/ledger.hpp>
#include <mktfhe/mix_key.hpp>
#include <mktfhe/share.hpp>
#include <mktfhe/sums.hpp>

#include "mktfhe/lent/files/encoding.hpp"

// The encodings of the scheme's public values, from which payloads and messages are made.
// Decoding checks every size against the context.
namespace mktfhe::detail {

/// An array that must have this size. `what` names it in the refusal.
template <Plain T>
std::vector<T> get_sized_array(Decoder& in, std::size_t size, std::string_view what) {
  std::vector<T> values = in.get_array<T>();
  if (values.size() != size) {
    in.refuse("its " + std::string(what) + " has " + std::to_string(values.size()) +
              " values instead of " + std::to_string(size));
  }
  return values;
}

void put_context(Encoder& out, const Context& context);
Context get_context(Decoder& in);

/// The payloads of secret keys, public keys, evaluation keys and shares begin with their party.
void put_party_id(Encoder& out, const PartyId& party);
PartyId get_party_id(Decoder& in);

/// In rising order.
void put_party_ids(Encoder& out, std::span<const PartyId> parties);
std::vector<PartyId> get_party_ids(Decoder& in, int most);

void put_public_key(Encoder& out, const PublicKey& key);
PublicKey get_public_key(Decoder& in, const Context& context);

void put_evaluation_key(Encoder& out, const EvaluationKey& key);
EvaluationKey get_evaluation_key(Decoder& in, const Context& context);

void put_mix_key(Encoder& out, const MixKey& key);
MixKey get_mix_key(Decoder& in, const Context& context);

/// Who is in a mixkey, from the start of its payload.
struct MixRoster {
  std::vector<PartyId> members;
  /// In the order in which they did.
  std::vector<PartyId> mixed;
};
MixRoster get_mix_roster(Decoder& in);

void put_share(Encoder& out, const Share& share);
Share get_share(Decoder& in);

/// It begins with its members.
void put_sum(Encoder& out, const EncryptedSum& sum);
EncryptedSum get_sum(Decoder& in, const Context& context);

/// One party's shares of one sum or more.
void put_sum_shares(Encoder& out, std::span<const SumShare> shares);
std::vector<SumShare> get_sum_shares(Decoder& in);

struct StoredLedger {
  PartyId party;
  std::vector<Opening> openings = {};
  std::map<std::string, std::string> notes = {};
};
/// Whether its numbers are within the bounds that keep a ledger's arithmetic finite.
bool is_sound(const Opening& opening);
void put_ledger(Encoder& out, const StoredLedger& ledger);
StoredLedger get_ledger(Decoder& in);

void put_big_int(Encoder& out, const BigInt& value);
BigInt get_big_int(Decoder& in);
/// Its minimum, and then its maximum.
Range get_range(Decoder& in);

/// Fresh ciphertexts on consecutive streams of one seed take 4 bytes each.
void put_ciphertexts(Encoder& out, std::span<const Ciphertext* const> ciphertexts);
std::vector<Ciphertext> get_ciphertexts(Decoder& in, const Context& context);

/// All bits, in the order of their integers.
std::vector<const Ciphertext*> bits_of(std::span<const EncryptedInteger> values);

/// With their ranges. What one `Party::encrypt_all` made takes 4 bytes a bit and 1 an integer.
void put_integers(Encoder& out, std::span<const EncryptedInteger> values);
std::vector<EncryptedInteger> get_integers(Decoder& in, const Context& context);

}  // namespace mktfhe::detail
