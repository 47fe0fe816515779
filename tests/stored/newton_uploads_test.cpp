// Uploads of format version 1 lack their round's iterate, which the loader adds as constants. The
// figures are those that were opened when the files were made. See tests/fixtures/README.md.
#include <gmock/gmock.h>

#include <cmath>
#include <filesystem>
#include <utility>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/roles.hpp>

namespace mktfhe::regression {
namespace {

class SlowStoredRounds : public testing::Test {
 protected:
  /// With a ledger in memory, so that none among the fixtures is charged.
  static Member member_of(const Study& study, const std::filesystem::path& secret) {
    Member member(study, load_party(secret, study.context()));
    member.new_ledger();
    return member;
  }

  /// Trains on the last round's `uploads`, and then applies the model to x = 3.
  static void expect_model(const Study& study, const std::filesystem::path& secrets,
                           std::vector<Source> keys, std::vector<Source> uploads,
                           const Source& query, double intercept, double slope) {
    const Member north = member_of(study, secrets / "north.secret");
    const Member south = member_of(study, secrets / "south.secret");
    const auto open = [&](const Source& result) {
      return reveal(study, result, {north.share(result), south.share(result)});
    };
    const Server server(study, {.adders = Adders::ripple});
    uploads.insert(uploads.end(), keys.begin(), keys.end());
    const Source model = server.train(std::move(uploads), {.estimate_time = false});
    const Coefficients found = open(model).coefficients.value_or(Coefficients());
    EXPECT_NEAR(found.intercept.value_or(0), intercept, 1e-5);
    EXPECT_THAT(found.slopes, testing::ElementsAre(testing::DoubleNear(slope, 1e-5)));

    keys.push_back(query);
    const Revealed applied = open(server.predict(model, keys, {.estimate_time = false}));
    EXPECT_NEAR(applied.predictions.at(0).value, 1 / (1 + std::exp(-intercept - 3 * slope)), 1e-5);
  }

  const std::filesystem::path studies = MKTFHE_SOURCE_DIR "/tests/fixtures/v1-studies";
};

TEST_F(SlowStoredRounds, TrainAndPredictWithoutARidge) {
  const auto shared = studies / "folder-rounds/shared";
  const auto joint = studies / "joint";
  // As party.north.3.decision has it.
  const Study study = load_study(shared / "study.json")
                          .at({4,
                               {{"accepted", {0.18726059794425964, 0.3745211958885193}},
                                {"model", {0.1877732453867793, 0.3755464907735586}}}});
  const Message query = member_of(study, joint / "north.secret")
                            .encrypt(Table(joint / "new.csv"), Purpose::prediction);
  expect_model(
      study, joint, {joint / "north.evalkey", joint / "south.evalkey", joint / "south.mixkey"},
      {shared / "party.north.4.data", shared / "party.south.4.data"}, query, -1.314416, 0.375547);
}

TEST_F(SlowStoredRounds, TrainAndPredictWithARidge) {
  const auto ridge = studies / "ridge";
  const auto multi = studies / "multi";
  expect_model(
      load_study(ridge / "study.json"), multi, {multi / "north.evalkey", multi / "south.evalkey"},
      {ridge / "north.data", ridge / "south.data"}, ridge / "new.data", -0.841341, 0.240383);
}

}  // namespace
}  // namespace mktfhe::regression
