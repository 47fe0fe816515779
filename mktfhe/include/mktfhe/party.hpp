#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/mix_key.hpp>
#include <mktfhe/share.hpp>

namespace mktfhe {

namespace detail {
struct SecretKey;
struct PartyAccess;
}  // namespace detail

/// The owner of one secret key, and the only type that holds one. The secret is wiped with the
/// party, and kept out of swap while `secrets_are_locked`.
class Party {
 public:
  /// Draws a new secret. `name` is 1 to 64 bytes without control characters or slashes.
  Party(const Context& context, std::string name);
  Party(Party&&) noexcept;
  Party& operator=(Party&&) noexcept;
  ~Party();

  const Context& context() const { return context_; }
  const PartyId& id() const { return id_; }

  /// Keys are functions of the secret: asking twice gives the same key, and nothing to average.
  PublicKey public_key() const;
  /// For `KeyMode::multi`.
  EvaluationKey evaluation_key() const;
  /// For `KeyMode::collective`, once the public keys of all parties, this one too, are known.
  EvaluationKey evaluation_key(const std::vector<PublicKey>& everyone) const;

  /// For `KeyMode::joint`: starts the mixkey of these members, among whom this party must be.
  MixKey mix(const std::vector<PublicKey>& everyone) const;
  /// Continues it. Throws if `previous` is of other members, or if this party has mixed in it.
  MixKey mix(const std::vector<PublicKey>& everyone, const MixKey& previous) const;
  /// Answers the last mixkey. Throws unless every member has mixed, this party included.
  EvaluationKey evaluation_key(const MixKey& last) const;

  Ciphertext encrypt_bit(bool bit) const;
  /// Throws if the value lies outside the range.
  EncryptedInteger encrypt(const BigInt& value, const Range& range) const;
  /// Many values on one mask seed, which is what keeps a file of them small.
  std::vector<EncryptedInteger> encrypt_all(std::span<const BigInt> values,
                                            std::span<const Range> ranges) const;

  /// The same result always gets the same share. With release keys it throws for a bit that is
  /// neither released nor a fresh encryption, since the flooding would hardly hide that bit's
  /// noise.
  Share share(const std::vector<EncryptedInteger>& result) const;

  /// BLAKE2b of a message, keyed with the secret: only this party can compute it, and it shows
  /// nothing of either. Throws for a purpose that starts with "mktfhe", as those of the keys do.
  Fingerprint keyed_hash(std::string_view purpose, std::span<const std::byte> message) const;

 private:
  friend struct detail::PartyAccess;
  Party(Context context, std::string name, std::unique_ptr<detail::SecretKey> secret);

  Context context_;
  std::unique_ptr<detail::SecretKey> secret_;
  PartyId id_;
};

/// False once the system has refused to lock some secret's memory, as it does past `ulimit -l`.
/// That memory is still wiped and kept out of core dumps, but may have been swapped to disk.
bool secrets_are_locked();

/// Every party's evaluation key in any key mode, where one process plays them all.
std::vector<EvaluationKey> evaluation_keys(std::span<const Party> parties);

/// `combine` with every party's share, likewise. No share leaves it, so it opens any bit.
std::vector<BigInt> decrypt(const std::vector<EncryptedInteger>& result,
                            std::span<const Party> parties);

}  // namespace mktfhe
