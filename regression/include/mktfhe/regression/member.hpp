#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/ledger.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/regression/message.hpp>
#include <mktfhe/regression/prepared_rows.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

struct Credentials;

struct KeyMessage : Message {
  /// The parties that the key is for.
  std::vector<PartyId> members;
  /// Of a mixkey: those that have yet to mix.
  std::vector<PartyId> waiting = {};
};

struct ShareMessage : Message {
  /// The key's, with this share counted.
  Balance balance;
};

/// One party of a study, and the only role that holds a key's secret. A signed study takes the
/// members' `invitation`, and a secret that has signed takes part in no unsigned one.
class Member {
 public:
  using Announce = std::function<void(const std::string&)>;

  /// Draws a new secret, with an empty ledger in memory.
  Member(Study study, std::string name, const std::optional<Source>& invitation = {});
  /// With a secret that was kept. Without its ledger, it opens nothing.
  Member(Study study, Party party, std::optional<Ledger> ledger = std::nullopt,
         const std::optional<Source>& invitation = {});

  /// With its round unsealed.
  const Study& study() const { return study_; }
  const Party& party() const { return party_; }
  const Ledger& ledger() const { return ledger_; }

  /// Saves the secret to a new file, for `load_member`, and from now on keeps the ledger beside it.
  void keep(const std::filesystem::path& secret);
  /// Goes on, with the same key and ledger, in a later round or another study of this context.
  void enter(const Study& study, const std::optional<Source>& invitation = {});
  /// Starts an empty ledger in the place of a missing one, so that earlier shares go uncounted.
  void new_ledger();
  /// Throws now what `share` would throw for a missing ledger.
  void require_ledger() const;

  // The rounds of the study's key mode. Messages come in any order, and the same input always gives
  // the same bytes.

  /// Its key of any round, from the keys that the round takes.
  KeyMessage key(KeyKind kind, const std::vector<Source>& messages = {}) const;
  /// For the other members, unless keys are `multi` and the study releases less than `sums`.
  Message public_key() const { return key(KeyKind::public_key); }
  /// This member's turn at `joint` keys, for the next member; the last one's goes to everyone. It
  /// takes every member's public key and, but for the first to mix, the latest mixkey.
  KeyMessage mix(const std::vector<Source>& messages) const {
    return key(KeyKind::mix_key, messages);
  }
  /// For the server. It is made from nothing if keys are `multi`, from every member's public key if
  /// they are `collective`, and from the last mixkey if they are `joint`. A key answers one mixkey.
  KeyMessage evaluation_key(const std::vector<Source>& earlier_round = {}) const {
    return key(KeyKind::evaluation_key, earlier_round);
  }

  /// The upload, for the server. Under `Release::sums` it is made for the public keys of all
  /// members, this one's too, and takes no evaluation key. Otherwise it is made for none.
  Message encrypt(const PreparedRows& rows, const std::vector<Source>& public_keys = {}) const;
  Message encrypt(const Table& table, Purpose purpose = Purpose::training,
                  const std::vector<Source>& public_keys = {}) const;

  /// Helps to open a result, once the ledger has counted it. `announce` first hears what that
  /// reveals and whose rows it holds, and of weak flooding. Throws `LimitError` past the key's
  /// budget, and `ProtocolError` for a result that holds more than the study allows, that lacks a
  /// member's rows or has one party's alone, or of which fewer than all could open a part. It must
  /// be solved as the study says, but may follow a shared one at a higher precision.
  ShareMessage share(const Source& result, const Announce& announce = {}) const;

 private:
  friend const Credentials& credentials_of(const Member& member);

  bool has_ledger() const { return has_ledger_ && !ledger_.is_missing(); }
  void admit(const Study& study, const std::optional<Source>& invitation);
  void mind_signing(const Study& study) const;
  void remember_answer(const MixKey& last, const std::string& source) const;

  Study study_;
  Party party_;
  /// False if `ledger_` only stands in for one that was not given.
  bool has_ledger_ = true;
  Ledger ledger_;
  std::shared_ptr<const Credentials> credentials_;
};

/// With the ledger beside the secret, if that is a file.
Member load_member(Study study, const Source& secret, const std::optional<Source>& invitation = {});

}  // namespace mktfhe::regression
