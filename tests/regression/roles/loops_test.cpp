// The roles' loops, where one member signs what the protocol does not give.
#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/rounds.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "regression/src/roles/server_loop.hpp"
#include "tests/regression/signed_study.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

/// Checks each slot, as a folder does, and can change a message as it is posted.
struct CheckedMailbox final : Mailbox {
  bool holds(const Slot& slot) const override { return posted.contains(slot.name); }
  Source read(const Slot& slot) const override {
    const Source source(posted.at(slot.name), slot.name);
    slot.check(source);
    return source;
  }
  void post(const Slot& slot, const Message& message) override {
    const auto change = changes.find(slot.name);
    posted[slot.name] = change == changes.end() ? message.bytes() : change->second(message);
    order.push_back(slot.name);
  }

  std::map<std::string, std::function<Bytes(const Source&)>> changes;
  std::map<std::string, Bytes> posted;
  std::vector<std::string> order;
};

class Loops : public testing::Test {
 protected:
  MemberLoop loop_of(Member& member, const Table& rows) {
    return {mailbox, member, trial.study, {.rows = [&rows](const Study& round) {
              return std::vector{few_rows(round, rows)};
            }}};
  }

  /// South goes on whenever it can, so that it is the first to read what north has posted.
  std::string refusal() {
    std::vector<Steps> roles;
    roles.push_back(south.steps());
    roles.push_back(north.steps());
    roles.push_back(server.steps());
    const auto can_go_on = [&](const Steps& role) {
      return !role.done() && std::ranges::all_of(role.awaited(), [&](const Slot& slot) {
        return mailbox.holds(slot);
      });
    };
    return test::refusal_of([&] {
      for (auto next = roles.begin(); next != roles.end();
           next = std::ranges::find_if(roles, can_go_on)) {
        next->go_on();
      }
    });
  }

  void change_first_decision(const std::function<void(Decision&)>& change) {
    mailbox.changes["party.north.1.decision"] = [this, change](const Source& honest) {
      const Credentials& as_north = credentials_of(trial.north);
      Decision decision = load_decision(honest, as_north.invitation.get());
      change(decision);
      decision.round =
          sealed({decision.round.number, decision.round.state}, as_north.invitation.get());
      return to_bytes(trial.study, as_north, decision);
    };
  }

  void expect_decision_refused() {
    EXPECT_THAT(refusal(), testing::HasSubstr("party.north.1.decision does not follow from the"));
    EXPECT_FALSE(mailbox.posted.contains("party.south.2.data"));
  }

  SignedStudy trial{{.family = Family::binomial, .release = Release::sums}};
  CheckedMailbox mailbox;
  MemberLoop north = loop_of(trial.north, trial.north_rows);
  MemberLoop south = loop_of(trial.south, trial.south_rows);
  ServerLoop server{mailbox,
                    trial.study,
                    {.choose = [](const Turn&) { return ServerLoop::Choices(); },
                     .invitation = trial.made.server_invitation}};
};

TEST_F(Loops, ShowNoPublicKeyBeforeAllHaveCommitted) {
  EXPECT_EQ(refusal(), "(accepted)");
  EXPECT_TRUE(server.has_model());
  mailbox.order.resize(3);
  EXPECT_THAT(mailbox.order, testing::ElementsAre("party.south.commitment",
                                                  "party.north.commitment", "party.south.pubkey"));
}

TEST_F(Loops, RefuseAPublicKeyThatDiffersFromItsCommitment) {
  mailbox.changes["party.north.pubkey"] = [&](const Source&) {
    PublicKey late = trial.north.party().public_key();
    std::ranges::transform(late.polynomials, trial.south.party().public_key().polynomials,
                           late.polynomials.begin(), std::minus());
    return to_bytes(trial.study, credentials_of(trial.north), AnyKey(late));
  };
  EXPECT_THAT(refusal(), testing::HasSubstr("party.north.pubkey is not the key whose hash"));
  EXPECT_FALSE(mailbox.posted.contains("party.south.1.data"));
}

TEST_F(Loops, RefuseACommitmentInAnothersPlace) {
  mailbox.changes["party.north.commitment"] = [&](const Source&) {
    return mailbox.posted.at("party.south.commitment");
  };
  EXPECT_THAT(refusal(), testing::HasSubstr(R"(party.north.commitment is for the key of "south")"));
}

TEST_F(Loops, RefuseADecisionForAnotherIterate) {
  change_first_decision(
      [](Decision& decision) { decision.round.state.at("model").back() += 1e-4; });
  expect_decision_refused();
}

TEST_F(Loops, RefuseADecisionForAnotherRound) {
  change_first_decision([](Decision& decision) { ++decision.round.number; });
  expect_decision_refused();
}

TEST_F(Loops, RefuseADecisionForAnotherPrecision) {
  change_first_decision([](Decision& decision) { decision.precision = 96; });
  expect_decision_refused();
}

TEST_F(Loops, RefuseADecisionToEndEarly) {
  change_first_decision([](Decision& decision) { decision.outcome = Decision::Outcome::model; });
  expect_decision_refused();
}

TEST_F(Loops, FollowADecisionThatDiffersInItsLastDigits) {
  change_first_decision(
      [](Decision& decision) { decision.round.state.at("model").back() += 1e-12; });
  EXPECT_EQ(refusal(), "(accepted)");
  EXPECT_TRUE(south.finding().revealed.coefficients);
}

}  // namespace
}  // namespace mktfhe::regression
