// A study that names its members is for all of them, at every step.
#include <gmock/gmock.h>

#include <utility>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/roles.hpp>

#include "tests/regression/few_rows.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

/// North and south go ahead without west. `unnamed` is their study without its members, which has
/// the same fingerprint, and so makes the messages that `named` must refuse.
struct TwoOfThree {
  explicit TwoOfThree(KeyMode mode, Release release = Release::scores)
      : unnamed(Context::create(presets::insecure_test(mode)),
                Schema({{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(7)}),
                {.precision = 12, .release = release}) {}

  Study unnamed;
  Study named{
      unnamed.context(),         unnamed.schema(), unnamed.model(), std::nullopt, Round(), "",
      {"north", "south", "west"}};
  Member north{unnamed, "north"};
  Member south{unnamed, "south"};
  Member strict_north{named, load_party(to_bytes(north.party()), named.context())};
  std::vector<Source> keys{north.public_key(), south.public_key()};
  Table rows = Table::from_bytes("rows", "x,y\n0,1\n2,5\n");
};

auto leaves_out_west() {
  return test::refuses_with(
      R"("west" is left out, but this study is for all of "north", "south", "west")");
}

TEST(NamedMembers, NoKeyIsMadeForSomeOfThem) {
  const TwoOfThree collective(KeyMode::collective);
  EXPECT_THAT([&] { collective.strict_north.evaluation_key(collective.keys); }, leaves_out_west());

  const TwoOfThree joint(KeyMode::joint);
  EXPECT_THAT([&] { joint.strict_north.mix(joint.keys); }, leaves_out_west());
  const KeyMessage last =
      joint.south.mix({joint.keys[0], joint.keys[1], joint.north.mix(joint.keys)});
  EXPECT_THAT([&] { joint.strict_north.evaluation_key({last}); }, leaves_out_west());
}

TEST(NamedMembers, NoKeyIsMadeWithAStrangerOrANamesake) {
  const TwoOfThree trial(KeyMode::collective);
  const auto refusal_with = [&](const std::vector<const char*>& names) {
    std::vector<Source> keys = trial.keys;
    for (const char* name : names) {
      keys.emplace_back(Member(trial.unnamed, name).public_key());
    }
    return test::refusal_of([&] { trial.strict_north.evaluation_key(keys); });
  };
  EXPECT_EQ(refusal_with({"west"}), "(accepted)");
  EXPECT_THAT(refusal_with({"west", "east"}), testing::HasSubstr(R"("east" is no member)"));
  EXPECT_THAT(refusal_with({"west", "west"}), testing::HasSubstr(R"(keys are named "west")"));
}

TEST(NamedMembers, TheSumsOfSomeAreNeitherEncryptedNorAddedNorShared) {
  const TwoOfThree trial(KeyMode::multi, Release::sums);
  EXPECT_THAT([&] { encrypt_few(trial.strict_north, trial.rows, Purpose::training, trial.keys); },
              leaves_out_west());
  const std::vector<Source> uploads{
      encrypt_few(trial.north, trial.rows, Purpose::training, trial.keys),
      encrypt_few(trial.south, trial.rows, Purpose::training, trial.keys)};
  EXPECT_THAT([&] { Server(trial.named).train(uploads); }, leaves_out_west());
  const Source sums = Server(trial.unnamed).train(uploads);
  EXPECT_THAT([&] { trial.strict_north.share(sums); }, leaves_out_west());
}

TEST(NamedMembers, AModelOfSomeIsNeitherTrainedNorShared) {
  const TwoOfThree trial(KeyMode::multi);
  const std::vector<Source> messages{
      trial.north.evaluation_key(), encrypt_few(trial.north, trial.rows),
      trial.south.evaluation_key(), encrypt_few(trial.south, trial.rows)};
  const JobSettings untimed{.estimate_time = false};
  EXPECT_THAT([&] { Server(trial.named).train(messages, untimed); }, leaves_out_west());
  const Source model = Server(trial.unnamed, {.adders = Adders::ripple}).train(messages, untimed);
  EXPECT_THAT([&] { trial.strict_north.share(model); }, leaves_out_west());
}

}  // namespace
}  // namespace mktfhe::regression
