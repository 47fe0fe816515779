// What a key's ledger keeps it from doing later.
#include <gmock/gmock.h>

#include <filesystem>
#include <vector>

#include "tests/regression/signed_study.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

class LedgerNotes : public testing::Test {
 protected:
  LedgerNotes() { trial.north.keep(secret); }

  Member restarted() const { return load_member(trial.study, secret, trial.made.invitation); }

  Message mixed_by(const Member& first, const Member& last) const {
    std::vector<Source> keys = trial.public_keys();
    keys.emplace_back(first.mix(keys));
    return last.mix(keys);
  }

  test::ScratchFolder folder;
  std::filesystem::path secret = folder / "north.secret";
  SignedStudy trial{{}, KeyMode::joint};
  Study not_signed{trial.study.context(), trial.study.schema()};
};

TEST_F(LedgerNotes, ASecretThatHasSignedRefusesAnUnsignedStudy) {
  const auto has_signed = test::refuses_with("has signed, so it takes no part");
  EXPECT_THAT([&] { trial.south.enter(not_signed); }, has_signed);
  EXPECT_TRUE(trial.south.study().signing());
  EXPECT_THAT([&] { load_member(not_signed, secret); }, has_signed);

  Member(not_signed, "south").keep(folder / "old.secret");
  EXPECT_FALSE(load_member(not_signed, folder / "old.secret").study().signing());
  load_member(trial.study, folder / "old.secret", trial.made.invitation);
  EXPECT_THAT([&] { load_member(not_signed, folder / "old.secret"); }, has_signed);
}

TEST_F(LedgerNotes, AKeyAnswersOneMixkey) {
  const Message one = mixed_by(trial.north, trial.south);
  const Bytes answer = trial.north.evaluation_key({one}).bytes();
  EXPECT_EQ(restarted().evaluation_key({one}).bytes(), answer);
  EXPECT_THAT([&] { restarted().evaluation_key({mixed_by(trial.south, trial.north)}); },
              test::refuses_with("has answered another mixkey"));

  std::filesystem::remove(trial.north.ledger().path());
  EXPECT_THAT([&] { restarted().evaluation_key({one}); }, test::refuses_with("is missing"));
}

}  // namespace
}  // namespace mktfhe::regression
