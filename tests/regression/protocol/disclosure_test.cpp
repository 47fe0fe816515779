// What the server and the holders of shares must not learn.
#include <gmock/gmock.h>

#include <utility>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/member.hpp>

#include "regression/src/protocol/job.hpp"
#include "regression/src/protocol/payloads.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

/// The parameter is whether the model has an intercept. Without one, the intercept is a constant,
/// and so are the top bits of the target, whose range is narrow.
class Disclosure : public testing::TestWithParam<bool> {
 protected:
  using Uploads = std::vector<Contribution<EncryptedInteger>>;

  Contribution<EncryptedInteger> upload(const Party& party, Purpose purpose,
                                        std::string_view csv) const {
    return load_contribution(member(party).encrypt(Table::from_bytes("data", csv), purpose), study);
  }

  Member member(const Party& party) const {
    return {study, load_party(to_bytes(party), study.context())};
  }

  EncryptedResult train(const Uploads& uploads) const {
    const Job job = training_job(study, headers_of(uploads), {});
    return EncryptedResult::of(job.result, server.run(job.circuit, job.inputs(uploads)));
  }

  EncryptedResult apply(const EncryptedResult& model, const Uploads& uploads) const {
    std::vector<Range> ranges;
    std::ranges::transform(model.stored(), std::back_inserter(ranges), &EncryptedInteger::range);
    const Job job = prediction_job(study, model.header, ranges, headers_of(uploads),
                                   {.other_parties = parties_of(model.values)});
    return {job.result, server.run(job.circuit, job.inputs(uploads, model.stored()))};
  }

  static std::vector<Party> two_parties(const Context& context) {
    std::vector<Party> both;
    both.emplace_back(context, "north");
    both.emplace_back(context, "south");
    return both;
  }

  Study study{Context(presets::insecure_test(), Seed{}),
              Schema({{"x", Decimal(0), Decimal(7)}}, {"y", Decimal(96), Decimal(110)}),
              {.intercept = GetParam(), .precision = 12},
              Encryption::rows};
  std::vector<Party> parties = two_parties(study.context());
  const Party& north = parties[0];
  const Party& south = parties[1];
  Evaluator server{study.context(), evaluation_keys(parties)};
  Contribution<EncryptedInteger> held_out = upload(south, Purpose::held_out, "x,y\n3,99\n4,107\n");
};

INSTANTIATE_TEST_SUITE_P(, Disclosure, testing::Bool());

TEST_P(Disclosure, NoBitOpensWithoutEveryParty) {
  const auto rows = upload(north, Purpose::training, "x,y\n1,100\n5,108\n");
  for (const EncryptedResult& result :
       {train({rows, held_out}), apply(train({rows}), {held_out})}) {
    EXPECT_EQ(parties_of(result.values).size(), 2U);
    for (const EncryptedInteger& value : result.values) {
      for (const Ciphertext& bit : value.bits) {
        ASSERT_THAT(bit.parties().size(), testing::AnyOf(0U, 2U));
      }
    }
  }
}

TEST_P(Disclosure, ADegenerateFitReleasesItsFlagAlone) {
  const auto opened = [&](std::string_view rows, std::string_view to_score) {
    const auto scored = upload(south, Purpose::held_out, to_score);
    const EncryptedResult model = train({upload(north, Purpose::training, rows), scored});
    return std::pair(decrypt(model.values, parties),
                     decrypt(apply(model, {scored}).values, parties));
  };
  const auto one = opened("x,y\n0,100\n0,108\n", "x,y\n3,99\n4,107\n");
  EXPECT_EQ(one.first.front(), 1);
  EXPECT_EQ(one.second.front(), 1);
  EXPECT_EQ(opened("x,y\n0,97\n0,98\n", "x,y\n7,110\n1,96\n"), one);
}

TEST_P(Disclosure, AResultWithOnePartysBitsGetsNoShare) {
  EncryptedResult model =
      train({upload(north, Purpose::training, "x,y\n1,100\n5,108\n"), held_out});
  model.values.back() = south.encrypt(0, model.values.back().range);
  EXPECT_THAT([&] { member(south).share(to_bytes(study, model)); },
              test::refuses_with("would open without every party"));
}

TEST_P(Disclosure, TheSameQueryTwiceCannotBeLinked) {
  EXPECT_NE(upload(north, Purpose::prediction, "x\n3\n").header.digest,
            upload(north, Purpose::prediction, "x\n3\n").header.digest);
}

}  // namespace
}  // namespace mktfhe::regression
