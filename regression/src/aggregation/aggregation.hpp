// The two ways from the members' uploads to numbers that they open: the server runs a circuit, or
// only adds. A study picks one when it is made, and the roles ask nothing more of the difference.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/key_rounds.hpp>
#include <mktfhe/ledger.hpp>
#include <mktfhe/regression/server.hpp>

#include "regression/src/messages/inbox.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

class Planner;

/// A member's share, before its ledger has counted it.
struct Sharing {
  ResultShare share;
  std::vector<Opening> openings;
  /// For the user.
  std::vector<std::string> warnings = {};
};

/// What the server gives, if nothing is encrypted. Its circuit is not kept: that can take
/// gigabytes.
struct ClearResult {
  OpenedResult opened;
  /// Of a circuit: what a later one takes of it.
  ResultHeader header = {};
  std::vector<BigInt> stored = {};
  std::vector<Range> ranges = {};
  Adders adders = Adders::ripple;
};

class Aggregation {
 public:
  virtual ~Aggregation() = default;

  /// Throws if the parameters do not allow this way.
  virtual void check(const Parameters& /*parameters*/) const {}
  /// Those of the key mode's rounds that it needs.
  virtual std::span<const KeyRound> rounds(KeyMode mode) const = 0;
  /// An upload is made for the public keys of `everyone`, and not for its member's key alone.
  virtual bool encrypts_for_all() const = 0;

  // A member's side.
  virtual Upload encrypt(const Study& study, const Party& party, ClearUpload clear,
                         const std::vector<PublicKey>& everyone) const = 0;
  virtual Sharing share(const Study& study, const Party& party,
                        const EncryptedResult& result) const = 0;
  /// Each share is for this result.
  virtual Outputs open(const EncryptedResult& result, std::vector<ResultShare> shares) const = 0;

  /// The server's side. It trains, or else applies `model`.
  virtual Result run(Inbox inbox, const Source* model, std::vector<Source> messages,
                     const ServerOptions& options, const JobSettings& settings) const = 0;
  /// The same on clear values, under the keys of `everyone`. The planner hears what it would cost.
  virtual ClearResult rehearse(const Study& study, const ClearResult* model,
                               std::vector<ClearUpload> uploads, std::vector<PartyId> everyone,
                               Planner& planner) const = 0;
};

const Aggregation& by_circuit();
const Aggregation& by_adding();
const Aggregation& aggregation_of(const Study& study);

/// What `reveal` does before it interprets. The study's round is unsealed.
OpenedResult open_result(const Study& study, std::shared_ptr<const Invitation> invitation,
                         const Source& result, const std::vector<Source>& shares);

/// What a dry run gives in the place of a result.
inline Message no_result() {
  return {"a dry run", [](const Sink&) { throw InvalidArgument("a dry run gives no result"); }};
}

}  // namespace mktfhe::regression
