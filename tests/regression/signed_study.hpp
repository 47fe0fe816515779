#pragma once

#include <string>
#include <utility>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/roles.hpp>

#include "regression/src/messages/signature.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "tests/regression/few_rows.hpp"

namespace mktfhe::regression {

/// North, south and a server, each with its invitation.
struct SignedStudy {
  static StudyOptions options(const ModelOptions& model, KeyMode keys = KeyMode::multi) {
    return {
        .model = model, .parameters = "insecure-test", .keys = keys, .members = {"north", "south"}};
  }
  static Schema schema() {
    return {{{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(1)}};
  }

  explicit SignedStudy(NewStudy given) : made(std::move(given)) {}
  explicit SignedStudy(const ModelOptions& model = {.release = Release::sums},
                       KeyMode keys = KeyMode::multi)
      : SignedStudy(set_up(schema(), options(model, keys))) {}
  SignedStudy(const SignedStudy&) = delete;
  SignedStudy& operator=(const SignedStudy&) = delete;

  /// With that one's secret, and a ledger of its own.
  Member with_secret_of(const Member& member) const {
    Party party = load_party(to_bytes(member.party()), study.context());
    const Ledger ledger(party);
    return {study, std::move(party), ledger, made.invitation};
  }

  std::vector<Source> public_keys() const { return {north.public_key(), south.public_key()}; }

  Message upload(const Member& member) const {
    return encrypt_few(
        member, member.party().id().name == "north" ? north_rows : south_rows, Purpose::training,
        study.model().release == Release::sums ? public_keys() : std::vector<Source>());
  }

  Result train(std::vector<Source> messages) const {
    return server.train(std::move(messages), {.estimate_time = false});
  }
  Result sums() const { return train({upload(north), upload(south)}); }

  Revealed open(const Source& result) const {
    return reveal(north.study(), result, {north.share(result), south.share(result)},
                  made.invitation);
  }

  void enter(const Round& round) {
    const Study next = load_study(to_bytes(study.at(round)));
    north.enter(next);
    south.enter(next);
  }

  NewStudy made;
  Study study = made.study;
  Member north{study, "north", made.invitation};
  Member south{study, "south", made.invitation};
  Server server{study, {.adders = Adders::ripple}, made.server_invitation};
  Credentials as_server =
      credentials_for(study, Invitation::load(study, Holder::server, made.server_invitation));
  Table north_rows = Table::from_bytes("north.csv", "x,y\n0,0\n1,1\n2,0\n3,1\n");
  Table south_rows = Table::from_bytes("south.csv", "x,y\n0,0\n2,1\n3,1\n");
};

}  // namespace mktfhe::regression
