// Shares and iterates are for the members alone.
#include "regression/src/messages/sealing.hpp"

#include <gmock/gmock.h>

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/rounds.hpp"
#include "tests/regression/signed_study.hpp"
#include "tests/support/altered.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

using test::refuses_with;

template <typename T>
bool shows(const Bytes& message, const T& value) {
  return test::text_of(message).find(test::text_of(std::as_bytes(std::span(&value, 1)))) !=
         std::string::npos;
}

TEST(Seals, OpenOnlyUnderTheirInvitationAndPurposeAndShowWholeBlocks) {
  const Invitation members(Holder::members);
  constexpr std::size_t block = 16;
  for (std::size_t length = 0; length <= 2 * block; ++length) {
    const Bytes text(length, std::byte{0x80});
    const Bytes sealed = seal(members, "a", text, block);
    EXPECT_EQ(unseal(members, "a", sealed, "it", block), text);
    EXPECT_EQ(sealed.size(), seal(members, "a", Bytes(length / block * block), block).size());
  }
  const Bytes sealed = seal(members, "a", Bytes(3));
  EXPECT_THROW(unseal(members, "b", sealed, "it"), ProtocolError);
  EXPECT_THROW(unseal(Invitation(Holder::members), "a", sealed, "it"), ProtocolError);
  for (std::size_t i = 0; i < sealed.size(); ++i) {
    Bytes altered = sealed;
    altered[i] ^= std::byte{1};
    EXPECT_THROW(unseal(members, "a", altered, "it"), ProtocolError);
    EXPECT_THROW(unseal(members, "a", std::span(sealed).first(i), "it"), ProtocolError);
  }
}

TEST(SealedShares, ShowNoValueAndOpenNothingWithoutTheMembersInvitation) {
  const SignedStudy trial;
  const Source sums = trial.sums();
  const Bytes share = trial.north.share(sums).bytes();
  const std::vector<Source> shares{share, trial.south.share(sums)};
  EXPECT_EQ(reveal(trial.study, sums, shares, trial.made.invitation).rows, 7U);
  EXPECT_EQ(trial.north.share(sums).bytes(), share);

  const auto total = std::get<EncryptedSums>(load_result(sums, trial.study).values).front();
  const SumShare plain = share_of(trial.north.party(), total);
  ASSERT_TRUE(shows(to_bytes(trial.study.context(), plain), plain.values.front()));
  EXPECT_FALSE(shows(share, plain.values.front()));

  EXPECT_THAT([&] { reveal(trial.study, sums, shares, trial.made.server_invitation); },
              refuses_with("instead of members' invitation"));
  EXPECT_THAT([&] { load_result_share(share, trial.study, trial.as_server.invitation.get()); },
              refuses_with("sealed for another study"));
  EXPECT_THAT([&] { load_sum_share(share, trial.study.context()); }, refuses_with("is sealed"));
}

class SealedRounds : public testing::Test {
 protected:
  Round next() const { return trial.open(trial.sums()).next.value_or(Round()); }

  SignedStudy trial{{.family = Family::binomial, .release = Release::sums}};
  const Round second = next();
};

TEST_F(SealedRounds, ShowTheirNumberAloneInAStudyAnUploadAndAResult) {
  const Study read = load_study(to_bytes(trial.study.at(second)));
  EXPECT_EQ(read.round(), (Round{2, {}, second.sealed}));
  EXPECT_THAT([&] { few_rows(read, trial.north_rows); }, refuses_with("round is sealed"));

  trial.enter(second);
  EXPECT_EQ(trial.north.study().round(), second);
  EXPECT_EQ(trial.north.study().fingerprint(), read.fingerprint());
  const double slope = second.state.at("model").back();
  EXPECT_FALSE(shows(trial.upload(trial.north).bytes(), slope));
  EXPECT_FALSE(shows(trial.sums().bytes(), slope));
  EXPECT_EQ(next().sealed.size(), second.sealed.size());
}

TEST_F(SealedRounds, AreRefusedIfAlteredRenumberedForeignOrOpen) {
  const auto refusal = [&](const Round& round) {
    return test::refusal_of([&] { trial.north.enter(trial.study.at(round)); });
  };
  Round altered = second;
  altered.sealed.back() ^= std::byte{1};
  EXPECT_THAT(refusal(altered), testing::HasSubstr("was altered"));
  EXPECT_THAT(refusal({3, {}, second.sealed}), testing::HasSubstr("iterate of another round"));
  const Invitation foreign(Holder::members);
  EXPECT_THAT(refusal(sealed({2, second.state}, &foreign)), testing::HasSubstr("another study"));
  EXPECT_THAT(refusal({2, second.state}), testing::HasSubstr("not one that revealing"));
  EXPECT_EQ(trial.north.study().round(), Round());
}

TEST_F(SealedRounds, AreNotMixedByAServerThatHasTheFirstAlone) {
  const Message first = trial.upload(trial.south);
  trial.enter(second);
  const Message norths = trial.upload(trial.north);
  EXPECT_THAT([&] { trial.train({norths, first}); }, refuses_with("to round 1, but the upload"));
  EXPECT_THAT([&] { trial.train({first, norths}); }, refuses_with("to round 2, but the upload"));

  const Round other =
      sealed({2, {{"model", {0, 0}}}}, credentials_of(trial.south).invitation.get());
  trial.south.enter(trial.study.at(other));
  EXPECT_THAT([&] { trial.train({norths, trial.upload(trial.south)}); },
              refuses_with("earlier rounds"));
}

TEST(SlowSealedRounds, FitARidgeAndPredictOnAServerThatSeesNoIterate) {
  const auto last_round = [](SignedStudy& trial, const std::vector<Source>& keys) {
    while (true) {
      std::vector<Source> messages = keys;
      messages.insert(messages.end(), {trial.upload(trial.north), trial.upload(trial.south)});
      const Source model = trial.train(messages);
      const Revealed fit = trial.open(model);
      if (!fit.next) {
        return std::pair(model, fit);
      }
      trial.enter(*fit.next);
    }
  };
  SignedStudy opened({.family = Family::binomial, .release = Release::sums, .ridge = 2});
  const Revealed wanted = last_round(opened, {}).second;
  SignedStudy trial({.family = Family::binomial, .release = Release::coefficients, .ridge = 2},
                    KeyMode::collective);
  std::vector<Source> messages{trial.north.evaluation_key(trial.public_keys()),
                               trial.south.evaluation_key(trial.public_keys())};
  const auto [model, fit] = last_round(trial, messages);
  EXPECT_GT(fit.rounds, 2);
  EXPECT_NEAR(fit.coefficients.value_or(Coefficients()).slopes.at(0),
              wanted.coefficients.value_or(Coefficients()).slopes.at(0), 1e-5);

  const Table row = Table::from_bytes("new", "x\n3\n");
  messages.emplace_back(trial.north.encrypt(row, Purpose::prediction));
  const Source predicted = trial.server.predict(model, messages, {.estimate_time = false});
  EXPECT_NEAR(trial.open(predicted).predictions.at(0).value,
              predict(opened.study, wanted, row).at(0).value, 1e-5);
}

}  // namespace
}  // namespace mktfhe::regression
