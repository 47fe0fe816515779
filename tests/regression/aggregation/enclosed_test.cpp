// In a signed study a member adds the uploads itself, so the server's signature makes no sum true.
#include <gmock/gmock.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "regression/src/messages/payloads.hpp"
#include "tests/regression/signed_study.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

class EnclosedUploads : public testing::Test {
 protected:
  EncryptedSum& total() { return std::get<EncryptedSums>(result.values).front(); }
  std::vector<UploadTag>& tags() { return result.header.provenance.emplace(provenance).uploads; }

  /// Of `result` as it is now, under the server's own signature.
  std::string refusal() const {
    return test::refusal_of(
        [&] { trial.south.share({to_bytes(trial.study, trial.as_server, result), "sums.enc"}); });
  }

  void expect_no_sum() const {
    EXPECT_THAT(refusal(), testing::MatchesRegex("sums.enc.*not the sum of the members' signed.*"));
    EXPECT_EQ(trial.south.ledger().balance().bits_opened, 0U);
  }

  const SignedStudy trial;
  const Bytes norths = trial.upload(trial.north).bytes();
  const Bytes souths = trial.upload(trial.south).bytes();
  EncryptedResult result = load_result(trial.train({norths, souths}), trial.study);
  const Provenance provenance = result.header.provenance.value_or(Provenance());
};

TEST_F(EnclosedUploads, AreTheMembersOwnBytes) {
  EXPECT_EQ(result.enclosed, (std::vector{norths, souths}));
  EXPECT_EQ(refusal(), "(accepted)");
}

TEST_F(EnclosedUploads, ShowOneTermThatIsPassedOffAsEveryones) {
  total() = std::get<EncryptedSum>(load_upload(norths, trial.study).values);
  total().contributors = total().members;
  expect_no_sum();

  result.enclosed = {norths};
  EXPECT_THAT(refusal(), testing::HasSubstr(R"(upload of "south" is missing)"));
  result.enclosed = {norths, norths};
  EXPECT_THAT(refusal(), testing::HasSubstr("given twice"));
  result.enclosed = {};
  EXPECT_THAT(refusal(), testing::HasSubstr("no training data"));
}

TEST_F(EnclosedUploads, CannotHoldZerosInAMembersName) {
  Upload zeros = load_upload(souths, trial.study);
  auto& term = std::get<EncryptedSum>(zeros.values);
  std::ranges::fill(term.masks, 0);
  std::ranges::fill(term.bodies, 0);
  total() =
      add_terms(trial.study.context(),
                std::vector{std::get<EncryptedSum>(load_upload(norths, trial.study).values), term});
  const Credentials old_signature{.sign = [&](const Fingerprint&) { return zeros.stamp; }};
  result.enclosed.back() = to_bytes(trial.study, old_signature, zeros);
  EXPECT_THAT(refusal(), testing::HasSubstr("an upload in it was altered"));
  result.enclosed.back() = to_bytes(trial.study, trial.as_server, zeros);
  EXPECT_THAT(refusal(), testing::HasSubstr("an upload in it is not signed by a member"));
}

TEST_F(EnclosedUploads, ShowAShiftedSum) {
  ++total().bodies.back();
  expect_no_sum();
}

TEST_F(EnclosedUploads, ShowATermThatIsOpenedAsHeldOut) {
  EncryptedSum term = std::get<EncryptedSum>(load_upload(norths, trial.study).values);
  term.contributors = term.members;
  std::get<EncryptedSums>(result.values).push_back(term);
  result.header.contents.held_out_rows = 4;
  result.header.held_out_parties = {trial.south.party().id()};
  expect_no_sum();
}

TEST_F(EnclosedUploads, ShowOtherCountsOfRows) {
  ++result.header.contents.training.rows;
  expect_no_sum();
  --result.header.contents.training.rows;

  ++tags().front().rows;
  expect_no_sum();
  std::vector<UploadTag>& renamed = tags();
  std::swap(renamed.front().party.name, renamed.back().party.name);
  expect_no_sum();
}

}  // namespace
}  // namespace mktfhe::regression
