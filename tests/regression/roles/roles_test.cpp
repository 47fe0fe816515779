// The public roles, on installed headers alone.
#include <gmock/gmock.h>

#include <algorithm>
#include <iterator>
#include <sstream>
#include <type_traits>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/roles.hpp>

#include "tests/regression/few_rows.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

template <typename T>
concept ServerTakes =
    requires(const Server& server, const T& value) { server.train({value}); } ||
    requires(const Server& server, const T& value) { server.predict(value, {}); } ||
    std::is_constructible_v<Server, const T&> || std::is_constructible_v<Server, Study, const T&>;
static_assert(ServerTakes<Message> && ServerTakes<Bytes> && ServerTakes<std::filesystem::path>);
static_assert(!ServerTakes<Party> && !ServerTakes<Member> && !ServerTakes<PreparedRows>);

Study line_study(KeyMode mode = KeyMode::multi) {
  return {Context::create(presets::insecure_test(mode)),
          Schema({{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(7)}),
          {.precision = 14}};
}

/// Points of y = 2x + 1.
Table line_rows(std::vector<double> x) {
  std::vector<double> y = x;
  std::ranges::for_each(y, [](double& value) { value = 2 * value + 1; });
  return Table::from_columns("rows", {{"x", std::move(x)}, {"y", std::move(y)}});
}

class Roles : public testing::Test {
 protected:
  Study study = line_study();
  Member north{study, "north"};
  Member south{study, "south"};
  Server server{study, {.adders = Adders::ripple}};
  JobSettings quick{.estimate_time = false};
};

TEST_F(Roles, EveryMessageGoesThroughOneStream) {
  std::stringstream wire;
  save(wire, study);
  north.evaluation_key().save(wire);
  encrypt_few(north, line_rows({0, 2})).save(wire);
  encrypt_few(south, line_rows({3})).save(wire);
  south.evaluation_key().save(wire);

  const Server remote(load_study(wire));
  remote.train({wire, wire, wire, wire}, quick).save(wire);
  const Bytes model = [&] {
    const std::string rest(std::istreambuf_iterator<char>(wire), {});
    const auto bytes = std::as_bytes(std::span(rest));
    return Bytes(bytes.begin(), bytes.end());
  }();
  north.share(model).save(wire);
  south.share(model).save(wire);

  const Revealed fit = reveal(study, model, {wire, wire});
  const Coefficients found = fit.coefficients.value_or(Coefficients());
  EXPECT_EQ(fit.rows, 3U);
  EXPECT_NEAR(found.intercept.value_or(0), 1, 0.01);
  EXPECT_THAT(found.slopes, ElementsAre(DoubleNear(2, 0.01)));
}

TEST(JointRoles, TheRoundsSayWhoIsNextAndGoThroughAStream) {
  const Study study = line_study(KeyMode::joint);
  const Member north(study, "north");
  const Member south(study, "south");
  const KeyMessage first = south.mix({north.public_key(), south.public_key()});
  EXPECT_THAT(first.waiting, ElementsAre(north.party().id()));
  EXPECT_THROW(south.evaluation_key({first}), ProtocolError);

  std::stringstream wire;
  first.save(wire);
  south.public_key().save(wire);
  const KeyMessage last = north.mix({wire, wire, north.public_key()});
  EXPECT_THAT(last.waiting, testing::IsEmpty());
  EXPECT_EQ(south.evaluation_key({last}).members, last.members);
}

TEST_F(Roles, AMessageIsTheSameInAFileAndInBytes) {
  const test::ScratchFolder folder;
  const Message upload = encrypt_few(north, line_rows({0, 2}));
  upload.save(folder / "north.data");
  EXPECT_THAT(
      [&] { server.train({folder / "north.data", upload.bytes()}, quick); },
      ThrowsMessage<ProtocolError>(HasSubstr("north.data and the message hold the same rows")));
  EXPECT_EQ(inspect(upload).front().value, inspect(folder / "north.data").front().value);
  EXPECT_EQ(inspect(to_bytes(study)).front().value, "study");
  EXPECT_EQ(load_schema(to_bytes(study.schema())), study.schema());
}

TEST_F(Roles, TheServerRefusesASecretsBytes) {
  const Bytes secret = to_bytes(north.party());
  EXPECT_THAT([&] { server.train({secret}, quick); },
              ThrowsMessage<ProtocolError>(HasSubstr("is a secret key")));
  EXPECT_THAT([&] { server.predict(secret, {}, quick); },
              ThrowsMessage<FormatError>(HasSubstr("secret key")));
}

TEST_F(Roles, EachRefusalHasItsKind) {
  EXPECT_THROW(north.encrypt(line_rows({9})), DataError);
  EXPECT_THROW(north.encrypt(few_rows(line_study(), line_rows({1}))), ProtocolError);
  EXPECT_THROW(Member(study, Party(line_study().context(), "west")), ProtocolError);
  EXPECT_THROW(server.train({encrypt_few(north, line_rows({1}))}, quick), ModelError);
  EXPECT_THROW(server.train({encrypt_few(north, line_rows({1, 2}))}, quick), ProtocolError);
  EXPECT_THROW(server.train({to_bytes(study)}, quick), FormatError);
  EXPECT_THROW(Study(study.context(), study.schema(), {.precision = 1}), InvalidArgument);
}

TEST_F(Roles, ADryRunGivesAPlanWhoseStagesAddUp) {
  const Result dry =
      Server(study, {.dry_run = true}).train({encrypt_few(north, line_rows({1, 2}))}, quick);
  std::size_t sum = 0;
  for (const StageCost& stage : dry.plan.stages) {
    EXPECT_NE(stage.name, "");
    sum += stage.bootstraps;
  }
  EXPECT_GT(sum, 0U);
  EXPECT_EQ(sum, dry.plan.bootstraps);
  EXPECT_THROW(dry.bytes(), InvalidArgument);
}

}  // namespace
}  // namespace mktfhe::regression
