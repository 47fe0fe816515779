#include <gmock/gmock.h>

#include <algorithm>
#include <set>

#include <mktfhe/party.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/set_up.hpp>

#include "regression/src/aggregation/circuit/circuit.hpp"
#include "regression/src/aggregation/circuit/job.hpp"
#include "regression/src/roles/rows.hpp"
#include "regression/src/upgrade/upgrade.hpp"
#include "tests/regression/few_rows.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// x runs from 10 to 30 in tenths, and y from 0 to 2000 in hundreds.
Study small_study(const ModelOptions& model = {}, Encryption encryption = Encryption::rows) {
  const Schema schema({{"x", Decimal(10), Decimal(30), 1}}, {"y", Decimal(0), Decimal(2000), -2},
                      "id");
  return {Context(presets::insecure_test(), Seed{}), schema, model, encryption};
}

Parameters collective_for(int most_parties) {
  ParameterValues values = presets::std128(KeyMode::collective).values();
  values.max_parties = most_parties;
  return Parameters(values);
}

class StudyTest : public testing::Test {
 protected:
  UploadHeader header(const Party& party, std::string_view csv) const {
    const PreparedRows rows = few_rows(study, Table::from_bytes(party.id().name + ".csv", csv));
    return rows.state().given_by(study, party).header;
  }

  Study study = small_study();
  Party north{study.context(), "north"};
  Party south{study.context(), "south"};
};

TEST(StudyFile, KeepsEverySetting) {
  const Study study = small_study({Method::descent, false, 40, 0.1, 7});
  const Study read = load_study(to_bytes(study));
  EXPECT_EQ(read.fingerprint(), study.fingerprint());
  EXPECT_EQ(read.model(), study.model());
  EXPECT_EQ(read.schema(), study.schema());
}

TEST(StudyFile, KeepsEveryEditionOfAPreset) {
  for (const Parameters& set :
       {presets::std128(), presets::without_release_keys(presets::std128()), collective_for(32),
        presets::without_release_keys(collective_for(32))}) {
    const Study study(Context(set, Seed{}), small_study().schema());
    EXPECT_EQ(load_study(to_bytes(study)).context().parameters().values(), set.values());
  }
}

TEST(StudyFile, RefusesALimitThatNoEditionHas) {
  const Study study(Context(collective_for(31), Seed{}), small_study().schema());
  EXPECT_THAT([&] { load_study(to_bytes(study)); }, test::refuses_with("not those of std128"));
}

TEST(SetUp, NamesAtMost24MembersWithCollectiveKeysEvenOnAStoredContext) {
  const Schema schema = small_study().schema();
  StudyOptions options{.keys = KeyMode::collective};
  while (options.members.size() < 25) {
    options.members.push_back(std::to_string(options.members.size()));
  }
  const Study stored(Context(collective_for(32), Seed{}), schema, {}, std::nullopt, {}, "",
                     options.members);
  const test::ScratchFolder folder;
  save(folder / "study.json", stored);
  EXPECT_EQ(load_study(folder / "study.json").members().size(), 25U);

  const test::ScratchFolder own;
  const InvitationFiles invitations{own / "members", own / "server"};
  const auto too_many = test::refuses_with("at most 24 parties with collective keys");
  EXPECT_THAT([&] { set_up(schema, options); }, too_many);
  EXPECT_THAT([&] { set_up(schema, options, &stored); }, too_many);
  EXPECT_THAT([&] { set_up(folder / "study.json", schema, options, nullptr, invitations); },
              too_many);
  options.members.pop_back();
  EXPECT_THAT([&] { set_up(folder / "study.json", schema, options, nullptr, invitations); },
              test::refuses_with("would replace a study with other parameters"));
  EXPECT_EQ(
      set_up(folder / "new.json", schema, options, &stored, invitations).context().fingerprint(),
      stored.context().fingerprint());
}

TEST(StudyFingerprint, CoversTheEncodingButNotTheSolver) {
  const Fingerprint plain = small_study().fingerprint();
  EXPECT_EQ(small_study({.method = Method::descent, .precision = 50}).fingerprint(), plain);
  EXPECT_NE(small_study({.intercept = false}).fingerprint(), plain);
  EXPECT_NE(small_study({}, Encryption::sums).fingerprint(), plain);
}

TEST(StudyFingerprint, CoversTheReferenceLevelAndTheWeights) {
  const auto fingerprint = [](const std::string& reference, std::optional<ColumnSchema> weights) {
    const Schema schema({{.name = "site", .levels = {reference, "z"}}},
                        {"y", Decimal(0), Decimal(9)}, std::nullopt, {}, std::move(weights));
    return Study(Context(presets::insecure_test(), Seed{}), schema).fingerprint();
  };
  const std::set all{fingerprint("a", {}), fingerprint("b", {}),
                     fingerprint("a", {{"w", Decimal(0), Decimal(9)}}),
                     fingerprint("a", {{"w", Decimal(0), Decimal(9), 1}})};
  EXPECT_EQ(all.size(), 4U);
}

TEST(StudyLabel, FixesTheReferenceString) {
  const Parameters set =
      presets::without_packing_keys(presets::without_release_keys(presets::insecure_test()));
  // By Python's hashlib, from the recipe in docs/formats.md.
  EXPECT_EQ(Fingerprint{labelled_context(set, "trial 7").reference_string().bytes}.hex(),
            "282b122268b81a7c3a5e83c8413aebabe28c7d3e3a382d4ab88ec2a51a72edb4");
  EXPECT_NE(labelled_context(set, "trial 8").reference_string(),
            labelled_context(set, "trial 7").reference_string());
  EXPECT_NE(labelled_context(presets::with_release_keys(set), "trial 7").reference_string(),
            labelled_context(set, "trial 7").reference_string());
  for (const std::string& label :
       {std::string(), std::string("a\nb"), std::string("\xff"), std::string(257, 'a')}) {
    EXPECT_THROW(labelled_context(set, label), InvalidArgument);
  }
}

TEST(StudyLabel, IsCheckedOnLoadingAndShown) {
  const std::string label = "Zürich \"7\"";
  const Study study(labelled_context(presets::insecure_test(), label), small_study().schema(), {},
                    std::nullopt, {}, label);
  Bytes file = to_bytes(study);
  EXPECT_EQ(load_study(file).at({}).label(), label);
  EXPECT_THAT(disclosure(study).back(), HasSubstr(label));
  EXPECT_THAT(disclosure(small_study()).back(), HasSubstr("no `label`"));

  *std::ranges::find(file, std::byte{'Z'}) = std::byte{'B'};
  EXPECT_THAT([&] { load_study(file); }, test::refuses_with("does not derive from the label"));
}

TEST(Targets, ThatAreNoClassAreRefusedByLine) {
  const Schema schema({{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(2)});
  for (const Encryption encryption : {Encryption::sums, Encryption::rows}) {
    const Study study(Context(presets::insecure_test(), Seed{}), schema,
                      {.family = Family::binomial}, encryption);
    const Table table = Table::from_bytes("data", "x,y\n3,1\n1,2\n");
    EXPECT_THAT([&] { return PreparedRows(study, table); },
                ThrowsMessage<DataError>(testing::ContainsRegex("line 3.*2 is not a class")));
    EXPECT_EQ(PreparedRows(study, table, Purpose::prediction).rows(), 2U);
  }
}

TEST_F(StudyTest, ADigestFollowsTheRowsAndTheSecretButNotTheOrder) {
  const Fingerprint digest = header(north, "x,y\n11,100\n12,200\n").digest;
  EXPECT_EQ(header(north, "y,x\n200,12.0\n100,11\n").digest, digest);
  EXPECT_NE(header(north, "x,y\n11,200\n12,100\n").digest, digest);
  EXPECT_NE(header(south, "x,y\n11,100\n12,200\n").digest, digest);
}

TEST_F(StudyTest, DoubledIdsAreRefusedWithinAndAcrossFiles) {
  EXPECT_THAT([&] { header(north, "id,x\na,11\nb,12\na,13\n"); },
              ThrowsMessage<Error>(testing::ContainsRegex("line 4.*\"a\" is also on line 2")));
  const std::vector headers{header(north, "id,x\na,11\n"), header(south, "id,x,y\na,11,100\n")};
  EXPECT_THAT([&] { training_job(study, headers, {}); },
              ThrowsMessage<Error>(HasSubstr("both give column \"x\" for the id \"a\"")));
}

TEST_F(StudyTest, TwoKeysMayNotShareAName) {
  const Party namesake(study.context(), "north");
  const std::vector headers{header(north, "x,y\n11,100\n12,300\n"),
                            header(namesake, "x,y\n13,0\n")};
  EXPECT_THAT([&] { training_job(study, headers, {}); },
              ThrowsMessage<Error>(HasSubstr("two different keys are named \"north\"")));
}

TEST_F(StudyTest, AJobHasTheNoiseBudgetOfAllItsParties) {
  JobOptions options;
  for (int i = 0; i < 7; ++i) {
    options.other_parties.push_back(Party(study.context(), "owner" + std::to_string(i)).id());
  }
  const std::vector headers{header(north, "x,y\n11,100\n12,300\n13,0\n")};
  EXPECT_EQ(training_job(study, headers, options).circuit.options().noise_budget,
            NoiseModel(study.context().parameters(), 8).budget());
}

TEST_F(StudyTest, ResultsComeInTheDatasOwnUnits) {
  // y/100 - 10 = 1/2 + 3/4 (10x - 200), so y = -13950 + 750x.
  const ResultHeader header{.contents = {{.rows = 4, .precision = 40}, true, 0, {"a"}},
                            .denominators = {1, 1, 1, 2, 4, 1, 1, 4}};
  const Model model = as_stored(model_of(study), 0);
  const std::vector<BigInt> values{0, 0, 0, 1, 3, 2, 8, -6};
  const Revealed revealed =
      model.meaning->interpret(header.contents, outputs_of(model, header, values));
  const Coefficients coefficients = revealed.coefficients.value_or(Coefficients());
  EXPECT_EQ(coefficients.intercept, -13950);
  EXPECT_THAT(coefficients.slopes, ElementsAre(750));
  EXPECT_EQ(revealed.training.value_or(Score()).mse, 5000);
  EXPECT_EQ(revealed.training.value_or(Score()).r_squared, 0.75);
  EXPECT_EQ(revealed.predictions.at(0).value, 850);
}

}  // namespace
}  // namespace mktfhe::regression
