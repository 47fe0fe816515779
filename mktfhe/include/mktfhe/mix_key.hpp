// Joint keys: the parties build one ordinary TFHE key that none of them knows.
//
//   1. Each publishes `Party::public_key()`.
//   2. Each calls `Party::mix` once, one after another and in any order.
//   3. Each answers the last mixkey with `Party::evaluation_key`.
//
// `joint_keys` then gives the server its keys. docs/security.md has the protocol and its limits.
#pragma once

#include <memory>
#include <vector>

#include <mktfhe/keys.hpp>

namespace mktfhe {

namespace detail {
struct MixState;
}

/// The joint key so far, encrypted under all members' keys. It is public, and cheap to copy.
class MixKey {
 public:
  /// The fingerprint of its context.
  const Fingerprint& context() const;
  /// In rising order.
  const std::vector<PublicKey>& members() const;
  /// In the order in which they mixed.
  std::vector<PartyId> mixed() const;
  /// The members that have yet to mix. The last mixkey has none.
  std::vector<PartyId> waiting() const;
  /// Of the members and the ciphertexts. An answer has it as its `made_for`.
  const Fingerprint& digest() const;

 private:
  friend struct detail::MixState;
  explicit MixKey(std::shared_ptr<const detail::MixState> state);

  std::shared_ptr<const detail::MixState> state_;
};

/// The keys that a `Bootstrapper` or an `Evaluator` takes, from every member's answer.
/// Throws, naming the party, if one has not mixed or if an answer is for another mixkey.
std::vector<EvaluationKey> joint_keys(const MixKey& last, std::vector<EvaluationKey> answers);

}  // namespace mktfhe
