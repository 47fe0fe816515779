// What a round opens, how the rounds end, and what is refused.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <limits>
#include <random>
#include <string>
#include <vector>

#include "regression/src/models/gram.hpp"
#include "regression/src/models/newton/iteration.hpp"
#include "regression/src/models/normal_form.hpp"
#include "tests/regression/models/newton/rounds.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

using test::refusal_of;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* mixed = "x,y\n1,0\n2,0\n3,1\n4,0\n5,1\n6,0\n7,1\n8,1\n";
constexpr const char* separated = "x,y\n1,0\n2,0\n3,0\n4,1\n5,1\n7,1\n";

Table table_of(const std::string& bytes) { return Table::from_bytes("data", bytes); }

Rounds rounds_of(const std::string& bytes, const ModelOptions& options) {
  const Table table = table_of(bytes);
  DraftOptions columns{.target = "y"};
  if (table.has_column("w")) {
    columns.columns.weights = "w";
  }
  return {table, columns, options};
}

/// On opened sums, and in the circuit.
class Fault : public testing::TestWithParam<Release> {
 protected:
  static std::string of(const std::string& bytes, Family family) {
    return refusal_of(
        [&] { rounds_of(bytes, {.family = family, .release = GetParam()}).finish(); });
  }
};

TEST_P(Fault, CompleteSeparation) {
  EXPECT_THAT(of(separated, Family::binomial), HasSubstr("completely separated"));
}

TEST_P(Fault, ALevelWithOneClass) {
  for (const char* bytes :
       {"x,y\n0,0\n0,1\n0,0\n0,1\n1,0\n1,0\n", "x,y\n1,0\n1,1\n1,0\n1,1\n0,0\n0,0\n"}) {
    EXPECT_THAT(of(bytes, Family::binomial), HasSubstr("separated"));
  }
}

TEST_P(Fault, ALevelWithoutCounts) {
  EXPECT_THAT(of("x,y\n0,2\n0,5\n0,0\n1,0\n1,0\n", Family::poisson),
              HasSubstr("zero counts are separated"));
}

TEST_P(Fault, OneClass) {
  EXPECT_THAT(of("x,y\n1,1\n2,1\n5,1\n", Family::binomial), HasSubstr("one class only"));
  EXPECT_THAT(of("x,y,w\n1,no way,1\n2,no way,2\n5,ok,0\n", Family::svm),
              HasSubstr(R"(one class only: "y" is "no way")"));
  EXPECT_THAT(of("x,y\n1,0\n2,0\n5,0\n", Family::poisson), HasSubstr("no count is above zero"));
}

TEST_P(Fault, CellsThatTheFamilyDoesNotTake) {
  EXPECT_THAT(of("x,y\n1,3\n2,-1\n5,1\n", Family::poisson), HasSubstr("-1 is a negative count"));
  EXPECT_THAT(of("x,y\n1,0\n2,2\n5,1\n", Family::binomial), HasSubstr("2 is not a class"));
  EXPECT_THAT(of("x,y,w\n1,0,1\n2,1,-2\n5,1,1\n", Family::binomial), HasSubstr("negative"));
}

TEST_P(Fault, NoWeight) {
  EXPECT_THAT(of("x,y,w\n1,0,0\n2,1,0\n5,1,0\n", Family::binomial), HasSubstr("the weight 0"));
}

TEST_P(Fault, CollinearFeatures) {
  EXPECT_THAT(of("a,b,y\n1,3,0\n4,9,1\n2,5,1\n7,15,0\n", Family::binomial),
              HasSubstr(R"("b" is constant, or collinear)"));
}

INSTANTIATE_TEST_SUITE_P(, Fault, testing::Values(Release::sums));
INSTANTIATE_TEST_SUITE_P(Slow, Fault, testing::Values(Release::coefficients));

TEST(Rounds, RidgeGivesSeparatedClassesAModel) {
  const Revealed result =
      rounds_of(separated, {.family = Family::binomial, .release = Release::sums, .ridge = 0.1})
          .finish()
          .result;
  EXPECT_THAT(result.problems, IsEmpty());
  EXPECT_GT(result.coefficients.value_or(Coefficients()).slopes.at(0), 1);
  EXPECT_THAT(result.notes, testing::ElementsAre(HasSubstr("no standard errors")));
}

TEST(Rounds, OpenOnlyTheStepOfAnUnfinishedModel) {
  Rounds rounds = rounds_of(mixed, {.family = Family::binomial, .release = Release::errors});
  const Revealed first = rounds.step();
  EXPECT_EQ(first.next.value_or(Round()).number, 2);
  EXPECT_FALSE(first.coefficients || first.training || first.inference);
  // Other rows, whose variances differ, open the same but for the step.
  Rounds other({{table_of("x,y\n1,1\n1,0\n1,1\n1,0\n2,1\n2,0\n2,0\n3,0\n")}},
               rounds.model().design.schema, rounds.model().design.options);
  other.step();
  for (const auto& [name, value] : rounds.opened()) {
    EXPECT_EQ(value != other.opened().at(name), name.starts_with("step")) << name;
  }
  const RegressReport last = rounds.finish();
  EXPECT_THAT(last.result.problems, IsEmpty());
  EXPECT_TRUE(last.result.inference);
}

TEST(Rounds, OpenNoScoreBelowThatLevel) {
  const Revealed result =
      rounds_of(mixed, {.family = Family::svm, .release = Release::coefficients}).finish().result;
  EXPECT_TRUE(result.coefficients);
  EXPECT_FALSE(result.training || result.inference);
}

TEST(Rounds, KeepTheToleranceFarFromTheRangesCentres) {
  const Schema loose({{.name = "x", .max = Decimal(100'000)}}, {.name = "y", .max = Decimal(1)});
  Rounds rounds({{table_of(mixed)}}, loose, {.family = Family::binomial});
  const RegressReport report = rounds.finish();
  EXPECT_THAT(report.result.problems, IsEmpty());
  EXPECT_NEAR(report.result.coefficients.value_or(Coefficients()).intercept.value_or(0),
              report.reference.coefficients.value_or(Coefficients()).intercept.value_or(1), 1e-5);
}

TEST(Rounds, WantPrecisionOnlyForFeaturesThatAreNearlyCollinear) {
  const auto wants = [](const char* bytes) {
    Rounds rounds = rounds_of(bytes, {.family = Family::binomial});
    EXPECT_THAT(refusal_of([&] { rounds.step(); }), HasSubstr("collinear"));
    const Doubt doubt = rounds.model().meaning->doubt(rounds.opened());
    return doubt == Doubt::rounding || (doubt == Doubt::degeneracy &&
                                        !has_no_model(rounds.model().design, {{table_of(bytes)}}));
  };
  EXPECT_TRUE(wants("a,b,y\n1e6,1000031,0\n4e6,4e6,1\n2e6,2e6,1\n7e6,7e6,0\n"));
  EXPECT_FALSE(wants("a,b,y\n1,3,0\n4,9,1\n2,5,1\n7,15,0\n"));
}

TEST(Rounds, DoNotEndOnAStepThatRoundingMayHaveSpoilt) {
  EXPECT_THAT(
      refusal_of([] { rounds_of(mixed, {.precision = 12, .family = Family::binomial}).finish(); }),
      HasSubstr("12 bits of precision are too few"));
}

/// The round that follows one at `model`, which has the number `number`.
Revealed step_from(int number, const Weights& model) {
  Rounds rounds = rounds_of(mixed, {.family = Family::binomial, .release = Release::sums});
  rounds.go_to({number, {{"model", model}, {"accepted", {0, 0}}}});
  return rounds.step();
}

TEST(Rounds, HalveAStepThatRaisesTheLoss) {
  EXPECT_EQ(step_from(2, {1, 8}).next, (Round{3, {{"model", {0.5, 4}}, {"accepted", {0, 0}}}}));
}

TEST(Rounds, HalveAStepThatRaisesThePenaltyByMoreThanTheLossFalls) {
  // Around x = 4, the slope 0.5 lowers the deviance by 2.5.
  const Schema schema({{.name = "x", .max = Decimal(8)}}, {.name = "y", .max = Decimal(1)});
  for (const Release release : {Release::sums, Release::coefficients}) {
    const auto halves = [&](double ridge, double slope) {
      Rounds rounds({{table_of(mixed)}}, schema,
                    {.family = Family::binomial, .release = release, .ridge = ridge});
      rounds.go_to({2, {{"model", {0, slope}}, {"accepted", {0, 0}}}});
      return rounds.step().next == Round{3, {{"model", {0, slope / 2}}, {"accepted", {0, 0}}}};
    };
    EXPECT_FALSE(halves(9, 0.5));
    EXPECT_TRUE(halves(11, 0.5));
    // These pass the room that the circuit, and then an upload, has for the penalty.
    EXPECT_TRUE(halves(1e30, 0.5));
    EXPECT_TRUE(halves(1, 1e12));
  }
}

OpenedNumber step_of(const Rounds& rounds, std::size_t entry) {
  return OpenedNumber::of(rounds.opened().at(indexed("step", entry)));
}

TEST(Rounds, OpenNoBitOfAStepFarBelowTheLimitOfTheLast) {
  Rounds rounds = rounds_of(mixed, {.precision = 60, .family = Family::binomial});
  const Weights limits = last_step_limits(NewtonRound(rounds.model().design));
  EXPECT_THAT(rounds.finish().result.problems, IsEmpty());
  // From the final model, where the step is next to nothing.
  Round past_the_end = rounds.model().design.round;
  for (std::size_t j = 0; j < limits.size(); ++j) {
    past_the_end.state.at("model")[j] += static_cast<double>(step_of(rounds, j).value);
  }
  rounds.go_to(past_the_end);
  rounds.step();
  for (std::size_t j = 0; j < limits.size(); ++j) {
    EXPECT_GT(static_cast<double>(step_of(rounds, j).uncertainty), limits[j] * 0x1p-13);
  }
}

TEST(Rounds, EndWithoutAModelAtTheirLimit) {
  EXPECT_THAT(refusal_of([] { step_from(max_rounds, {1, 8}); }),
              HasSubstr("no convergence in 50 rounds"));
}

TEST(Rounds, RefuseAStateThatNoRevealGives) {
  for (const Weights& model : {Weights{1}, Weights{1, std::numeric_limits<double>::infinity()}}) {
    EXPECT_THAT(refusal_of([&] { step_from(2, model); }), HasSubstr("the study's round"));
  }
}

TEST(Rounds, SumAlikeHoweverRowsAreDealt) {
  Rounds rounds = rounds_of(mixed, {.family = Family::binomial, .release = Release::sums});
  rounds.step();
  const auto sums = [&](const char* bytes) {
    return Rounds::sums_of(rounds.model(), table_of(bytes)).values;
  };
  Named<BigInt> added = sums("x,y\n8,1\n1,0\n5,1\n");
  for (const auto& [name, value] : sums("x,y\n2,0\n3,1\n4,0\n6,0\n7,1\n")) {
    added.at(name) += value;
  }
  EXPECT_EQ(added, sums(mixed));
}

TEST(Validation, FlagsAWrongCoefficientErrorAndDeviance) {
  Rounds rounds = rounds_of(mixed, {.family = Family::binomial, .release = Release::sums});
  RegressReport report = rounds.finish();
  Revealed& result = report.result;
  if (!result.coefficients || !result.inference || !result.training) {
    FAIL() << "the table is not whole";
  }
  result.coefficients->slopes[0] *= 1.01;
  result.inference->standard_errors.slopes[0] *= 1.002;
  result.training->deviance = 1;
  compare(rounds.model(), {{table_of(mixed)}}, report);
  EXPECT_THAT(result.problems, testing::ElementsAre(HasSubstr(R"(coefficients: "x")"),
                                                    HasSubstr(R"(standard errors: "x")"),
                                                    HasSubstr("the deviance is 1,")));
}

TEST(Validation, FollowsADescentWithWeightsAndRidge) {
  const auto slopes = [](const ModelOptions& options) {
    const Revealed result =
        rounds_of("a,b,y,w\n1,3,2,1\n4,4,7,0.5\n2,5,1,3\n7,9,8,2\n5,4,9,0\n3,1,5,1\n", options)
            .finish()
            .result;
    EXPECT_THAT(result.problems, IsEmpty());
    return result.coefficients.value_or(Coefficients()).slopes;
  };
  EXPECT_LT(slopes({.method = Method::descent, .iterations = 2, .ridge = 1.5}).at(0),
            0.9 * slopes({.ridge = 1.5}).at(0));
}

std::string refusal_of_design(const ModelOptions& options, int features = 1,
                              Encryption encryption = Encryption::sums) {
  std::vector<ColumnSchema> columns;
  columns.reserve(features);
  for (int j = 0; j < features; ++j) {
    columns.push_back({.name = fmt::format("x{}", j), .max = Decimal(9)});
  }
  const Schema schema(columns, {.name = "y", .max = Decimal(1)});
  return refusal_of(
      [&] { make_model({schema, encoded_columns(schema, true), options, encryption}); });
}

TEST(MakeModel, RefusesAtOnceWhatNoModelTakes) {
  for (const Family family : {Family::gaussian, Family::poisson}) {
    EXPECT_EQ(refusal_of_design({.family = family}, 32), "(accepted)");
    EXPECT_THAT(refusal_of_design({.family = family}, 33), HasSubstr("`release` sums takes 64"));
  }
  for (const double ridge : {-1.0, 1e31, std::numeric_limits<double>::quiet_NaN()}) {
    EXPECT_THAT(refusal_of_design({.ridge = ridge}), HasSubstr("`ridge` must be"));
  }
  EXPECT_THAT(refusal_of_design({.release = Release::errors, .ridge = 1}),
              HasSubstr("no standard errors"));
  EXPECT_THAT(refusal_of_design({.family = Family::svm, .release = Release::errors}),
              HasSubstr("no standard errors"));
  EXPECT_THAT(refusal_of_design({.method = Method::descent, .family = Family::binomial}),
              HasSubstr("`method` gd"));
  EXPECT_THAT(refusal_of_design({.precision = 3, .family = Family::binomial}),
              HasSubstr("`precision` must be"));
  EXPECT_THAT(refusal_of_design({.family = Family::poisson}, 1, Encryption::rows),
              HasSubstr("needs `encryption` sums"));
  EXPECT_THAT(refusal_of_design({.release = Release::sums}, 1, Encryption::rows),
              HasSubstr("needs `encryption` sums"));
}

TEST(Gram, IsExactForWordsOfAnySize) {
  std::mt19937_64 random(1);
  const auto word = [&] { return static_cast<std::int64_t>(random()) >> (random() % 4 * 20); };
  Gram gram(2);
  BigInt wanted;
  for (int i = 0; i < 1000; ++i) {
    const std::int64_t weight = word() & std::numeric_limits<std::int64_t>::max();
    const std::vector<std::int64_t> row{word(), word()};
    gram.add(weight, row);
    wanted += BigInt(weight) * row[0] * row[1];
    ASSERT_EQ(gram.at(1, 0), wanted);
  }
}

}  // namespace
}  // namespace mktfhe::regression
