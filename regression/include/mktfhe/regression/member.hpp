#pragma once

#include <functional>
#include <string>
#include <vector>

#include <mktfhe/party.hpp>
#include <mktfhe/regression/message.hpp>
#include <mktfhe/regression/prepared_rows.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

struct KeyMessage : Message {
  /// The parties that the key is for.
  std::vector<PartyId> members;
  /// Of a mixkey: those that have yet to mix.
  std::vector<PartyId> waiting = {};
};

/// One party of a study, and the only role that holds a secret.
class Member {
 public:
  /// Draws a new secret. `save(sink, member.party())` keeps it.
  Member(Study study, std::string name);
  /// With a secret that was kept: `Member(study, load_party(source, study.context()))`.
  Member(Study study, Party party);

  const Study& study() const { return study_; }
  const Party& party() const { return party_; }

  // The rounds of the study's key mode. Messages come in any order, and the same input always gives
  // the same bytes.

  /// For the other members, unless keys are `multi`.
  Message public_key() const;
  /// This member's turn at `joint` keys, for the next member; the last one's goes to everyone. It
  /// takes every member's public key and, but for the first to mix, the latest mixkey.
  KeyMessage mix(const std::vector<Source>& messages) const;
  /// For the server. It is made from nothing if keys are `multi`, from every member's public key if
  /// they are `collective`, and from the last mixkey if they are `joint`.
  KeyMessage evaluation_key(const std::vector<Source>& earlier_round = {}) const;

  /// The upload, for the server.
  Message encrypt(const PreparedRows& rows) const;
  Message encrypt(const Table& table, Purpose purpose = Purpose::training) const;

  /// Helps to open a model or predictions. `announce` first hears what that reveals, in words.
  /// Throws for a result of which fewer than all its parties could open a part.
  Message share(const Source& result,
                const std::function<void(const std::string&)>& announce = {}) const;

 private:
  Study study_;
  Party party_;
};

}  // namespace mktfhe::regression
