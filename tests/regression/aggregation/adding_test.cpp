// `Release::sums`, and Newton rounds between separate members.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <sstream>
#include <string>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/roles.hpp>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/roles/rows.hpp"
#include "tests/regression/few_rows.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

using test::refuses_with;
using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

Table table(const std::string& rows) { return Table::from_bytes("rows", "site,y,w\n" + rows); }

/// Three members who fit y to a category, with weights. Each level's fit is its weighted mean.
struct Trial {
  explicit Trial(Family family = Family::gaussian, KeyMode mode = KeyMode::multi)
      : study(Context::create(presets::insecure_test(mode)),
              Schema({{.name = "site", .levels = {"a", "b", "c"}}}, {"y", Decimal(0), Decimal(1)},
                     std::nullopt, {}, ColumnSchema{"w", Decimal(0), Decimal(9), 1}),
              {.family = family, .release = Release::sums}) {
    for (const char* name : {"north", "south", "west"}) {
      keys.push_back(members.emplace_back(study, name).public_key());
    }
  }

  std::vector<Source> uploads() const {
    std::vector<Source> all;
    all.reserve(members.size());
    for (std::size_t i = 0; i < members.size(); ++i) {
      all.push_back(encrypt_few(members[i], tables[i], Purpose::training, keys));
    }
    return all;
  }

  std::vector<Source> shares(const Source& result) const {
    std::vector<Source> all;
    all.reserve(members.size());
    for (const Member& member : members) {
      all.push_back(member.share(result));
    }
    return all;
  }

  Result train(std::vector<Source> messages) const {
    return Server(study).train(std::move(messages));
  }

  Revealed fit(std::vector<Source> messages) const {
    const Source result = train(std::move(messages));
    return reveal(study, result, shares(result));
  }

  EncryptedSum term_in(const Source& upload) const {
    return std::get<EncryptedSum>(load_upload(upload, study).values);
  }

  EncryptedSum total_in(const Source& result) const {
    return std::get<EncryptedSums>(load_result(result, study).values).front();
  }

  /// By way of its file.
  void enter(const Round& round) {
    study = load_study(to_bytes(study.at(round)));
    std::ranges::for_each(members, [&](Member& member) { member.enter(study); });
  }

  Study study;
  std::vector<Member> members;
  std::vector<Source> keys;
  /// The means are 1/4, 1/2 and 4/5. No member has every level.
  std::vector<Table> tables{table("a,1,1\na,0,1.5\nb,1,2\n"), table("b,0,2\nc,1,4\n"),
                            table("a,0,1.5\nc,0,1\n")};
};

TEST(Pool, GivesTheExactFitInEveryKeyModeWithoutAnEvaluationKey) {
  for (const KeyMode mode : all_key_modes) {
    const Trial trial(Family::gaussian, mode);
    std::vector<Source> uploads = trial.uploads();
    const Table held_out = table("a,1,1\nb,0,1\n");
    uploads.push_back(encrypt_few(trial.members[1], held_out, Purpose::held_out, trial.keys));
    const Result result = trial.train(uploads);
    EXPECT_EQ(result.plan.bootstraps, 0U);
    EXPECT_EQ(result.plan.parties, 3);

    Named<BigInt> clear;
    const auto add = [&](const PreparedRows& rows, bool held) {
      const Names names = model_of(trial.study).summation->names();
      for (const auto& [name, sum] : by_name(names, rows.state().clear.values)) {
        clear[held ? held_out_name(name) : name] += sum;
      }
    };
    add(few_rows(trial.study, held_out, Purpose::held_out), true);
    for (const Table& rows : trial.tables) {
      add(few_rows(trial.study, rows), false);
    }
    EXPECT_TRUE(open_result(trial.study, nullptr, result, trial.shares(result)).outputs ==
                Outputs(clear.begin(), clear.end()));

    const Revealed fit = trial.fit(uploads);
    const Coefficients found = fit.coefficients.value_or(Coefficients());
    EXPECT_EQ(fit.rows, 7U);
    EXPECT_NEAR(found.intercept.value_or(0), 0.25, 1e-12);
    EXPECT_THAT(found.slopes, ElementsAre(DoubleNear(0.25, 1e-12), DoubleNear(0.55, 1e-12)));
    EXPECT_NEAR(fit.held_out.value_or(Score()).mse, (0.75 * 0.75 + 0.5 * 0.5) / 2, 1e-12);
    EXPECT_TRUE(fit.inference.has_value());
    EXPECT_THAT([&] { Server(trial.study).predict(result, {}); }, refuses_with("in the clear"));
  }
}

TEST(Pool, SaysWhatItOpensAndCountsIt) {
  const Trial trial;
  EXPECT_THAT(disclosure(trial.study), Contains(HasSubstr("subtract their own sums")));
  std::vector<Source> uploads = trial.uploads();
  uploads.push_back(encrypt_few(trial.members[1], table("a,1,1\n"), Purpose::held_out, trial.keys));
  const Result result = trial.train(uploads);
  std::vector<std::string> heard;
  const Balance balance =
      trial.members[0]
          .share(result, [&](const std::string& line) { heard.push_back(line); })
          .balance;
  EXPECT_THAT(heard,
              ElementsAre(HasSubstr("of 7 rows; those of 1 held-out row of \"south\" alone"),
                          HasSubstr(R"(3 rows of "north", 2 rows of "south", 2 rows of "west")")));
  EXPECT_THAT(inspect(result), Contains(testing::Field(&Fact::value, HasSubstr("pooled sums"))));
  EXPECT_EQ(balance.bits_opened, 2 * trial.total_in(result).bodies.size());
  EXPECT_EQ(balance.flooding_ratio,
            SumNoise(trial.study.context().parameters(), 3).flooding_ratio());
}

TEST(Pool, AShareDoesNotOpenItsOwnPartysTerm) {
  using Points = std::vector<std::uint64_t>;
  const auto plus = [](Points points, std::span<const SumShare> shares) {
    for (const SumShare& share : shares) {
      std::ranges::transform(points, share.values, points.begin(), std::plus());
    }
    return points;
  };
  // On the torus: 1/12 between unrelated points.
  const auto mean_square_distance = [](const Points& a, const Points& b) {
    double total = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
      total += std::pow(static_cast<double>(static_cast<std::int64_t>(a[i] - b[i])) * 0x1p-64, 2);
    }
    return total / static_cast<double>(a.size());
  };
  const Trial trial;
  const std::vector<Source> uploads = trial.uploads();
  const Source result = trial.train(uploads);
  std::vector<SumShare> shares;
  for (const Source& share : trial.shares(result)) {
    shares.push_back(
        std::get<std::vector<SumShare>>(load_result_share(share, trial.study, nullptr)).front());
  }

  // North's term as it would open if all members were deceived into sharing it alone.
  EncryptedSum term = trial.term_in(uploads[0]);
  term.contributors = term.members;
  std::vector<SumShare> deceived;
  deceived.reserve(shares.size());
  for (const Member& member : trial.members) {
    deceived.push_back(share_of(member.party(), term));
  }
  ASSERT_EQ(combine(term, deceived), few_rows(trial.study, trial.tables[0]).state().clear.values);
  const Points opened = plus(term.bodies, deceived);

  const Points total = trial.total_in(result).bodies;
  for (const Points& attempt :
       {plus(term.bodies, std::span(shares).first(1)), plus(term.bodies, shares),
        plus(term.bodies, std::span(deceived).first(1)), plus(total, std::span(shares).first(1))}) {
    EXPECT_GT(mean_square_distance(attempt, opened), 0.03);
  }
}

TEST(Pool, RefusesWhatWouldOpenLessThanEveryonesSums) {
  const Trial trial;
  const std::vector<Source> all = trial.uploads();
  const Member& north = trial.members[0];
  const auto refusal = [&](const std::vector<Source>& messages) {
    return test::refusal_of([&] { trial.train(messages); });
  };
  const Table more = table("c,1,1\n");
  EXPECT_THAT(refusal({all[0], all[1]}), HasSubstr("upload of \"west\" is missing"));
  EXPECT_THAT(refusal({all[0], all[1], all[2], all[2]}), HasSubstr("given twice"));
  EXPECT_THAT(
      refusal({all[0], all[1], all[2], encrypt_few(north, more, Purpose::training, trial.keys)}),
      HasSubstr("both training uploads of \"north\""));
  EXPECT_THAT(refusal({encrypt_few(north, more, Purpose::training, {trial.keys[0], trial.keys[1]}),
                       all[1], all[2]}),
              HasSubstr("for other keys"));
  EXPECT_THAT(refusal({all[0], to_bytes(north.party())}), HasSubstr("is a secret key"));
  EXPECT_THAT(refusal({}), HasSubstr("no training data"));
  EXPECT_THAT([&] { encrypt_few(north, more); }, refuses_with("public keys of all members"));

  const Source result = trial.train(all);
  EncryptedResult pool = load_result(result, trial.study);
  auto& sums = std::get<EncryptedSums>(pool.values);
  sums.push_back(trial.term_in(all[0]));
  EXPECT_THAT([&] { north.share(to_bytes(trial.study, Credentials(), pool)); },
              refuses_with("holds more than the study allows"));
  sums.erase(sums.begin());
  EXPECT_THAT([&] { north.share(to_bytes(trial.study, Credentials(), pool)); },
              refuses_with("lacks the term of"));

  Member strict(Study(trial.study.context(), trial.study.schema()),
                load_party(to_bytes(north.party()), trial.study.context()));
  EXPECT_THAT([&] { strict.share(result); }, refuses_with("is sums: that opens more"));

  std::vector<Source> shares = trial.shares(result);
  shares.pop_back();
  EXPECT_THAT([&] { reveal(trial.study, result, shares); }, refuses_with("west is missing"));
  shares.push_back(trial.members[2].share(trial.train(trial.uploads())));
  EXPECT_THAT([&] { reveal(trial.study, result, shares); }, refuses_with("for another result"));
}

TEST(Pool, SkipsAKeyOnAStream) {
  const Trial trial;
  std::stringstream wire;
  trial.members[0].public_key().save(wire);
  for (std::size_t i = 0; i < trial.members.size(); ++i) {
    encrypt_few(trial.members[i], trial.tables[i], Purpose::training, trial.keys).save(wire);
  }
  EXPECT_EQ(trial.train({wire, wire, wire, wire}).plan.rows, 7U);
}

TEST(Pool, HasRoomForTheWidestColumnsAndTheMostMembers) {
  const Decimal most(1, 18);
  const ColumnSchema wide{"x", Decimal(0), most};
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson, Family::svm}) {
    const bool counts = family == Family::gaussian || family == Family::poisson;
    const Study study(Context::create(presets::insecure_test(KeyMode::joint)),
                      Schema({wide}, {"y", Decimal(0), counts ? most : Decimal(1)}, std::nullopt,
                             {}, ColumnSchema{"w", Decimal(0), most}),
                      {.family = family, .release = Release::sums});
    for (const Range& range : term_ranges(study)) {
      const BigInt span = (range.max() - range.min()) * study.context().parameters()->max_parties;
      EXPECT_LT(msb(span), EncryptedSum::max_width);
    }
  }
}

TEST(Pool, NoisyParametersAreRefusedInTheStudy) {
  EXPECT_THROW(
      Study(Context::create(presets::paper(2)), Trial().study.schema(), {.release = Release::sums}),
      LimitError);
}

TEST(Rounds, EveryLevelWarnsOfFewDistinctRows) {
  const Study study = Trial(Family::binomial).study;
  for (const Release release :
       {Release::coefficients, Release::scores, Release::errors, Release::sums}) {
    EXPECT_THAT(disclosure(study.with({.family = Family::binomial, .release = release})),
                Contains(HasSubstr("few distinct rows")));
  }
  EXPECT_THAT(disclosure(Trial().study), testing::Each(Not(HasSubstr("few distinct rows"))));
}

TEST(Rounds, ReachTheLogOddsWithTheSameKeys) {
  Trial trial(Family::binomial);
  EXPECT_THAT(disclosure(trial.study), Contains(HasSubstr("Every round opens")));
  Revealed fit = trial.fit(trial.uploads());
  while (fit.next) {
    EXPECT_FALSE(fit.coefficients.has_value());
    trial.enter(*fit.next);
    fit = trial.fit(trial.uploads());
  }
  const Coefficients found = fit.coefficients.value_or(Coefficients());
  EXPECT_GT(fit.rounds, 2);
  EXPECT_NEAR(found.intercept.value_or(0), -std::log(3), 1e-5);
  EXPECT_THAT(found.slopes,
              ElementsAre(DoubleNear(std::log(3), 1e-5), DoubleNear(std::log(12), 1e-5)));
  const std::vector<Prediction> odds =
      predict(trial.study, fit, Table::from_bytes("new", "site\nc\n"));
  EXPECT_THAT(odds, ElementsAre(testing::Field(&Prediction::value, DoubleNear(0.8, 1e-5))));
}

TEST(SlowRounds, ThatOpenOnlyCoefficientsUseTheSameEvaluationKeys) {
  Study study(Context::create(presets::insecure_test()),
              Schema({{"x", Decimal(0), Decimal(1)}}, {"y", Decimal(0), Decimal(1)}),
              {.family = Family::binomial, .release = Release::coefficients});
  Member north(study, "north");
  Member south(study, "south");
  const Source north_key = north.evaluation_key();
  const Source south_key = south.evaluation_key();
  const auto play_round = [&] {
    const Source result = Server(study).train(
        {north_key, south_key, encrypt_few(north, Table::from_bytes("a", "x,y\n0,0\n0,1\n1,1\n")),
         encrypt_few(south, Table::from_bytes("b", "x,y\n1,0\n1,1\n0,0\n"))},
        {.estimate_time = false});
    return reveal(study, result, {north.share(result), south.share(result)});
  };
  Revealed fit = play_round();
  for (; fit.next; fit = play_round()) {
    study = study.at(*fit.next);
    north.enter(study);
    south.enter(study);
  }
  EXPECT_THAT(fit.coefficients.value_or(Coefficients()).slopes,
              ElementsAre(DoubleNear(std::log(4), 1e-4)));
  EXPECT_FALSE(fit.training.has_value());
  EXPECT_THAT(fit.problems, testing::IsEmpty());
}

TEST(Rounds, WhatIsOfAnotherRoundIsRefusedByName) {
  Trial trial(Family::binomial);
  const std::vector<Source> first = trial.uploads();
  const Source result = trial.train(first);
  const std::vector<Source> shares = trial.shares(result);
  const PreparedRows summed = few_rows(trial.study, trial.tables[0]);
  const PreparedRows kept =
      PreparedRows::deal(trial.study, trial.tables[0], 1, 0, Purpose::training, 0).front();
  const Revealed unfinished = reveal(trial.study, result, shares);
  EXPECT_THAT([&] { predict(trial.study, unfinished, trial.tables[0]); },
              refuses_with("no coefficients"));
  trial.enter(unfinished.next.value_or(Round()));

  const auto stale = [](const std::string& name) {
    return refuses_with(name + " belongs to round 1, but this study is in round 2");
  };
  std::vector<Source> mixed = trial.uploads();
  mixed[1] = first[1];
  EXPECT_THAT([&] { trial.train(mixed); }, stale("the upload of \"south\""));
  EXPECT_THAT([&] { trial.members[0].share(result); }, stale("the sums"));
  EXPECT_THAT([&] { reveal(trial.study, result, shares); }, stale("the sums"));
  EXPECT_THAT([&] { trial.members[0].encrypt(kept, trial.keys); }, stale("rows"));

  EXPECT_EQ(kept.at(trial.study).state().clear.values,
            few_rows(trial.study, trial.tables[0]).state().clear.values);
  EXPECT_NE(kept.at(trial.study).state().clear.values, kept.state().clear.values);
  EXPECT_THROW(summed.at(trial.study), InvalidArgument);
  EXPECT_THROW(kept.at(Trial(Family::binomial).study), ProtocolError);
  EXPECT_THAT([&] { Study(trial.study.context(), trial.study.schema()).at({.number = 2}); },
              refuses_with("no round 2"));
}

}  // namespace
}  // namespace mktfhe::regression
