// What the server and the holders of shares must not learn.
#include <gmock/gmock.h>

#include <utility>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/member.hpp>

#include "regression/src/aggregation/circuit/job.hpp"
#include "regression/src/messages/payloads.hpp"
#include "tests/regression/few_rows.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

EncryptedIntegers opened_of(const EncryptedResult& result) {
  return std::get<EncryptedIntegers>(result.values);
}

/// The parameter is whether the model has an intercept. Without one, the intercept is a constant,
/// and so are the top bits of the target, whose range is narrow.
class Disclosure : public testing::TestWithParam<bool> {
 protected:
  using Uploads = std::vector<Upload>;

  Upload upload(const Party& party, Purpose purpose, std::string_view csv) const {
    return load_upload(encrypt_few(member(party), Table::from_bytes("data", csv), purpose), study);
  }

  Member member(const Party& party) const {
    return {study, load_party(to_bytes(party), study.context())};
  }

  EncryptedResult run(const Job& job, const Uploads& uploads, EncryptedIntegers model = {}) const {
    std::vector<EncryptedIntegers> values;
    for (const Upload& upload : uploads) {
      values.push_back(std::get<EncryptedIntegers>(upload.values));
    }
    EncryptedResult result = EncryptedResult::of(
        job.result, model_of(study), server.run(job.circuit, job.inputs(values, std::move(model))));
    result.header.parties = parties_of(result.stored());
    return result;
  }

  EncryptedResult train(const Uploads& uploads) const {
    return run(training_job(study, headers_of(uploads), {}), uploads);
  }

  EncryptedResult apply(const EncryptedResult& model, const Uploads& uploads) const {
    TrainedModel trained{model.model, model.header};
    std::ranges::transform(model.stored(), std::back_inserter(trained.ranges),
                           &EncryptedInteger::range);
    return run(prediction_job(study, trained, headers_of(uploads),
                              {.other_parties = model.header.parties}),
               uploads, model.stored());
  }

  static std::vector<Party> two_parties(const Context& context) {
    std::vector<Party> both;
    both.emplace_back(context, "north");
    both.emplace_back(context, "south");
    return both;
  }

  Study study{Context(presets::without_release_keys(presets::insecure_test()), Seed{}),
              Schema({{"x", Decimal(0), Decimal(7)}}, {"y", Decimal(96), Decimal(110)}),
              {.intercept = GetParam(), .precision = 12},
              Encryption::rows};
  std::vector<Party> parties = two_parties(study.context());
  const Party& north = parties[0];
  const Party& south = parties[1];
  Evaluator server{study.context(), evaluation_keys(parties)};
  Upload held_out = upload(south, Purpose::held_out, "x,y\n3,99\n4,107\n");
};

INSTANTIATE_TEST_SUITE_P(, Disclosure, testing::Bool());

TEST_P(Disclosure, NoBitOpensWithoutEveryParty) {
  const auto rows = upload(north, Purpose::training, "x,y\n1,100\n5,108\n");
  for (const EncryptedResult& result :
       {train({rows, held_out}), apply(train({rows}), {held_out})}) {
    EXPECT_EQ(parties_of(opened_of(result)).size(), 2U);
    for (const EncryptedInteger& value : opened_of(result)) {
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
    return std::pair(decrypt(opened_of(model), parties),
                     decrypt(opened_of(apply(model, {scored})), parties));
  };
  const auto one = opened("x,y\n0,100\n0,108\n", "x,y\n3,99\n4,107\n");
  EXPECT_EQ(one.first.front(), 1);
  EXPECT_EQ(one.second.front(), 1);
  EXPECT_EQ(opened("x,y\n0,97\n0,98\n", "x,y\n7,110\n1,96\n"), one);
}

TEST_P(Disclosure, AResultWithOnePartysBitsGetsNoShare) {
  EncryptedResult model =
      train({upload(north, Purpose::training, "x,y\n1,100\n5,108\n"), held_out});
  EncryptedInteger& last = std::get<EncryptedIntegers>(model.values).back();
  last = south.encrypt(0, last.range);
  EXPECT_THAT([&] { member(south).share(to_bytes(study, Credentials(), model)); },
              test::refuses_with("would open without every party"));
}

TEST_P(Disclosure, TheSameQueryTwiceCannotBeLinked) {
  EXPECT_NE(upload(north, Purpose::prediction, "x\n3\n").header.digest,
            upload(north, Purpose::prediction, "x\n3\n").header.digest);
}

}  // namespace
}  // namespace mktfhe::regression
