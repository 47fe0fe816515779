// A signed study matches rows by ids that no file shows.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "regression/src/messages/ids.hpp"
#include "regression/src/messages/inbox.hpp"
#include "regression/src/messages/payloads.hpp"
#include "tests/regression/signed_study.hpp"
#include "tests/support/altered.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

class HiddenIds : public testing::Test {
 protected:
  static NewStudy with_ids() {
    return set_up({{{"x", Decimal(0), Decimal(15)}}, {"y", Decimal(0), Decimal(15)}, "id"},
                  SignedStudy::options({.precision = 14}));
  }

  static Message upload(const Member& member, const std::string& csv,
                        Purpose purpose = Purpose::training) {
    return encrypt_few(member, Table::from_bytes("rows", csv), purpose);
  }

  /// Sixteen rows, in which "patient-7" has the cell 7.
  static std::string numbered(const std::string& column) {
    std::string csv = "id," + column + "\n";
    for (int i = 0; i < 16; ++i) {
      csv += fmt::format("patient-{0},{0}\n", i);
    }
    return csv;
  }

  static Upload at_server(const SignedStudy& of, const Message& message) {
    return Inbox(of.study, of.as_server).take_upload(message);
  }

  static auto shows_no_id() { return testing::Not(testing::HasSubstr("patient")); }

  const SignedStudy trial{with_ids()};
};

TEST_F(HiddenIds, ReachTheServerAloneAsHashesInWhoseOrderTheRowsAre) {
  const auto cells_by_hash = [&](const Member& member, const std::string& column) {
    const Message message = upload(member, numbered(column));
    EXPECT_THAT(test::text_of(message.bytes()), shows_no_id());
    EXPECT_THAT(load_upload(message, trial.study).header.labels, testing::IsEmpty());

    const Upload taken = at_server(trial, message);
    const std::vector<std::string>& hashes = taken.header.labels;
    EXPECT_TRUE(std::ranges::is_sorted(hashes));
    EXPECT_THAT(hashes, testing::Each(shows_no_id()));
    EXPECT_EQ(test::text_of(message.bytes()).find(hashes.at(0)), std::string::npos);

    const auto& values = std::get<EncryptedIntegers>(taken.values);
    const std::vector<BigInt> cells = combine(values, {member.party().share(values)});
    EXPECT_FALSE(std::ranges::is_sorted(cells));
    std::map<std::string, BigInt> found;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      found.emplace(hashes.at(row), cells[row]);
    }
    return found;
  };
  const auto norths = cells_by_hash(trial.north, "x");
  EXPECT_EQ(norths.size(), 16U);
  EXPECT_EQ(cells_by_hash(trial.south, "y"), norths);

  const SignedStudy other(with_ids());
  for (const std::string& hash :
       at_server(other, upload(other.north, numbered("x"))).header.labels) {
    EXPECT_FALSE(norths.contains(hash));
  }
}

TEST_F(HiddenIds, AreInNoRefusalOfTheServer) {
  const auto refusal = [&](const std::string& souths) {
    return test::refusal_of(
        [&] { trial.train({upload(trial.north, numbered("x")), upload(trial.south, souths)}); });
  };
  EXPECT_THAT(refusal(numbered("x")), testing::EndsWith(R"(both give column "x" for an id)"));
  EXPECT_THAT(refusal("id,y\npatient-1,1\n"), testing::HasSubstr(R"(column "y" for an id.)"));
}

TEST_F(HiddenIds, MustMatchInAsManyRowsAsAMemberAsks) {
  const Message norths = trial.north.encrypt(Table::from_bytes("rows", numbered("x")));
  const Message souths = upload(trial.south, "id,y\npatient-1,1\npatient-2,5\npatient-3,2\n");
  const Server server(trial.study, {.drop_unmatched = true}, trial.made.server_invitation);
  EXPECT_THAT(
      [&] { server.train({norths, souths}, {.estimate_time = false}); },
      test::refuses_with(R"("north" match in only 3 rows, where its `min_count` asks for 6)"));
}

TEST_F(HiddenIds, MustDoSoWhateverOtherRowsTheModelHas) {
  const Message areas = trial.north.encrypt(Table::from_bytes("rows", numbered("x")));
  const Message rents = upload(trial.south, "id,y\npatient-1,1\nother,5\n");
  const Message whole =
      upload(trial.south, "id,x,y\na,1,2\nb,2,5\nc,3,4\nd,4,9\ne,5,8\nf,6,9\ng,7,13\n");
  const Server server(trial.study, {.drop_unmatched = true}, trial.made.server_invitation);
  EXPECT_THAT([&] { server.train({areas, rents, whole}, {.estimate_time = false}); },
              test::refuses_with(R"("north" match in only 1 row,)"));
}

TEST_F(HiddenIds, JoinColumnsAndComeBackWithPredictions) {
  const auto with_keys = [&](std::vector<Source> messages) {
    messages.insert(messages.end(), {trial.north.evaluation_key(), trial.south.evaluation_key()});
    return messages;
  };
  // y = 14 - x.
  const Result model = trial.train(
      with_keys({upload(trial.north, "id,x\npatient-a,1\npatient-b,6\npatient-c,13\n"),
                 upload(trial.south, "id,y\npatient-c,1\npatient-a,13\npatient-b,8\n")}));
  EXPECT_THAT(test::text_of(model.bytes()), shows_no_id());

  const std::string long_id = "patient-ü" + std::string(100, 'z');
  const Message queries =
      upload(trial.north, "id,x\n" + long_id + ",2\npatient-d,9\n", Purpose::prediction);
  const Result predicted =
      trial.server.predict(model, with_keys({queries}), {.estimate_time = false});
  EXPECT_THAT(test::text_of(queries.bytes()), shows_no_id());
  EXPECT_THAT(test::text_of(predicted.bytes()), shows_no_id());
  EXPECT_THAT(trial.open(predicted).predictions,
              testing::ElementsAre(testing::FieldsAre(long_id, testing::DoubleNear(12, 0.05)),
                                   testing::FieldsAre("patient-d", testing::DoubleNear(5, 0.05))));
}

}  // namespace
}  // namespace mktfhe::regression
