// `binomial` and `svm` on encrypted rows, run on clear bits.
#include <gmock/gmock.h>

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/regress.hpp>

#include "tests/regression/models/bounded/row_fit.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

using test::refusal_of;
using testing::HasSubstr;
using testing::IsEmpty;

/// None of the problems may miss the tolerance unflagged. Returns how many have a model.
int fitted_of(int count, const ModelOptions& options, std::size_t rows, std::size_t features) {
  ClassProblems problems(rows, features, 13);
  const RowFit fit(problems.schema(), options, rows);
  int fitted = 0;
  for (int i = 0; i < count; ++i) {
    const Table table = problems.next();
    Revealed result;
    try {
      result = fit.reveal(table);
    } catch (const ModelError&) {
      continue;
    }
    EXPECT_THAT(fit.against_eigen(table, result).result.problems, IsEmpty()) << "problem " << i;
    ++fitted;
  }
  return fitted;
}

TEST(BoundedSweep, Binomial) { EXPECT_GE(fitted_of(60, {.family = Family::binomial}, 32, 2), 48); }

TEST(BoundedSweep, Svm) { EXPECT_GE(fitted_of(40, {.family = Family::svm}, 16, 2), 34); }

TEST(BoundedSweep, RidgeWithoutAnIntercept) {
  const ModelOptions options{.intercept = false, .family = Family::binomial, .ridge = 2.5};
  EXPECT_GE(fitted_of(40, options, 12, 3), 30);
}

// Features that are far from zero are then nearly collinear.
TEST(BoundedSweep, NoIntercept) {
  EXPECT_GE(fitted_of(150, {.intercept = false, .family = Family::binomial}, 15, 2), 90);
}

TEST(BoundedSweep, TooFewStepsAreFlagged) {
  const int fitted = fitted_of(60, {.iterations = 2, .family = Family::binomial}, 32, 2);
  EXPECT_GT(fitted, 0);
  EXPECT_LT(fitted, 40);
}

TEST(BoundedCost, ThirtyTwoRowsOfTwoFeatures) {
  const RowFit fit(ClassProblems(32, 2, 0).schema(), {.family = Family::binomial}, 32);
  EXPECT_LT(fit.circuit().cost().total(), 190'000U);
}

/// Rows of a, b and y.
Table table_of(const std::string& rows) { return Table::from_bytes("data", "a,b,y\n" + rows); }

Schema small_schema() {
  return {{{"a", Decimal(0), Decimal(20)}, {"b", Decimal(0), Decimal(20)}},
          {"y", Decimal(0), Decimal(1)}};
}

constexpr const char* mixed = "1,4,0\n2,1,0\n3,3,1\n4,9,0\n5,2,1\n6,2,0\n7,8,1\n8,5,1\n";
constexpr const char* separated = "1,4,0\n2,1,0\n3,3,0\n4,9,0\n7,2,1\n8,2,1\n9,8,1\n9,5,1\n";

TEST(BoundedFault, HasItsCauseAndOpensNoNumber) {
  const RowFit fit(small_schema(), {.family = Family::binomial}, 8);
  const std::vector<std::pair<const char*, const char*>> faults{
      {separated, "completely separated"},
      {"1,0,0\n2,0,1\n3,0,0\n4,0,1\n5,0,0\n2,1,1\n3,1,1\n5,1,1\n", "classes are separated"},
      {"1,4,1\n2,1,1\n3,3,1\n4,9,1\n5,2,1\n6,2,1\n7,8,1\n8,5,1\n", "one class only: \"y\" is 1"},
      {"1,4,0\n2,1,0\n3,3,0\n4,9,0\n5,2,0\n6,2,0\n7,8,0\n8,5,0\n", "one class only: \"y\" is 0"},
      {"3,4,0\n3,1,0\n3,3,1\n3,9,0\n3,2,1\n3,2,0\n3,8,1\n3,5,1\n", "\"a\" is constant"},
      {"1,4,0\n2,7,0\n3,10,1\n4,13,0\n5,16,1\n6,19,0\n2,7,1\n1,4,1\n",
       "\"b\" is constant, or col"}};
  for (const auto& fault : faults) {
    const Table table = table_of(fault.first);
    EXPECT_THAT(refusal_of([&] { fit.reveal(table); }), HasSubstr(fault.second));
    const Named<Rational> opened = fit.opened(table);
    for (const char* number : {"intercept", "slope[0]", "slope[1]", "training loss"}) {
      EXPECT_EQ(opened.at(number), 0) << number << " for " << fault.second;
    }
  }
  EXPECT_TRUE(fit.reveal(table_of(mixed)).coefficients.has_value());
}

TEST(BoundedFault, OneStepDoesNotConverge) {
  const RowFit fit(small_schema(), {.iterations = 1, .family = Family::binomial}, 8);
  EXPECT_THAT(refusal_of([&] { fit.reveal(table_of(mixed)); }),
              HasSubstr("no convergence in 1 step"));
}

TEST(BoundedFault, AMissIsNotAnsweredWithAPrecisionThatWouldBeRefused) {
  const RowFit fit(small_schema(), {.iterations = 1, .family = Family::binomial}, 8);
  const Revealed wrong{.features = {"a", "b"}, .coefficients = Coefficients{0, {9, 9}}};
  EXPECT_THAT(
      fit.against_eigen(table_of(mixed), wrong).result.problems,
      testing::ElementsAre(testing::EndsWith("Try more `iterations`, or `encryption` sums")));
}

TEST(Bounded, RidgeGivesSeparatedClassesAModel) {
  for (const double ridge : {1.0, 1e30}) {
    const RowFit fit(small_schema(), {.family = Family::binomial, .ridge = ridge}, 8);
    const Table table = table_of(separated);
    EXPECT_THAT(fit.against_eigen(table, fit.reveal(table)).result.problems, IsEmpty());
  }
}

TEST(Bounded, ReleaseCoefficientsOpensNoScore) {
  const RowFit fit(small_schema(), {.family = Family::svm, .release = Release::coefficients}, 8);
  EXPECT_FALSE(fit.opened(table_of(mixed)).contains("training loss"));
  EXPECT_FALSE(fit.reveal(table_of(mixed)).training.has_value());
}

TEST(BoundedRefusal, NamesTheOption) {
  const auto refusal = [](const ModelOptions& options, const Schema& schema = small_schema()) {
    return refusal_of(
        [&] { make_model({schema, encoded_columns(schema, true), options, Encryption::rows}); });
  };
  constexpr Family binomial = Family::binomial;
  EXPECT_THAT(refusal({.family = Family::poisson}), HasSubstr("curvature has no bound"));
  EXPECT_THAT(refusal({.family = binomial, .release = Release::errors}),
              HasSubstr("`release` errors needs `encryption` sums"));
  EXPECT_THAT(refusal({.precision = 20, .family = binomial}), HasSubstr("no `precision`"));
  EXPECT_THAT(refusal({.method = Method::descent, .family = binomial}), HasSubstr("`method` gd"));
  EXPECT_THAT(refusal({.iterations = 51, .family = binomial}), HasSubstr("from 1 to 50"));
  const Schema weighted({{"a", Decimal(0), Decimal(9)}}, {"y", Decimal(0), Decimal(1)}, {}, {},
                        ColumnSchema{"w", Decimal(0), Decimal(9)});
  EXPECT_THAT(refusal({.family = binomial}, weighted), HasSubstr("`weights` need"));
}

TEST(BoundedRefusal, TooManyRowsComeBeforeTheirCircuit) {
  const Schema schema({{"a", Decimal(0), Decimal(1)}}, {"y", Decimal(0), Decimal(1)});
  EXPECT_THAT(refusal_of([&] { RowFit(schema, {.family = Family::binomial}, 30'000); }),
              HasSubstr("each of these 30000 takes about"));
}

class BoundedRegress : public testing::Test {
 protected:
  std::filesystem::path file(const std::string& name, const std::string& bytes) const {
    test::write_bytes(folder_ / name, bytes);
    return folder_ / name;
  }

  RegressOptions split_by_columns(const std::string& classes) const {
    RegressOptions options;
    options.files = {file("left.csv", "id,a\np,1\nq,2\nr,3\ns,4\nt,5\nu,6\nv,7\nw,8\n"),
                     file("right.csv", "id,b,y\nw,5,1\nv,8,1\nu,2,0\nt,2,1\n" + classes)};
    options.target = "y";
    options.columns.id = "id";
    options.study.model.family = Family::binomial;
    options.clear = true;
    return options;
  }

 private:
  test::ScratchFolder folder_;
};

TEST_F(BoundedRegress, ASplitByColumnsScoresAndPredicts) {
  RegressOptions options = split_by_columns("s,9,0\nr,3,1\nq,1,0\np,4,0\n");
  options.held_out = file("held.csv", "id,a,b,y\nh,2,2,1\ni,8,1,0\nj,6,6,1\n");
  options.predict = file("new.csv", "id,a,b\nk,1,9\nl,7,3\n");
  const RegressReport report = regress(options);
  EXPECT_THAT(report.result.problems, IsEmpty());
  EXPECT_EQ(report.result.rounds, 1);
  const auto deviance = [](const Revealed& r) {
    return r.held_out.value_or(Score()).deviance.value_or(std::nan(""));
  };
  EXPECT_NEAR(deviance(report.result), deviance(report.reference), 0.1);
  ASSERT_EQ(report.result.predictions.size(), 2U);
  for (std::size_t i = 0; i < 2; ++i) {
    EXPECT_NEAR(report.result.predictions[i].value, report.reference.predictions[i].value, 0.005);
  }
}

TEST_F(BoundedRegress, ATargetThatIsNoClassIsRefusedByLine) {
  EXPECT_THAT(refusal_of([&] { regress(split_by_columns("s,9,0\nr,3,2\nq,1,0\np,4,0\n")); }),
              testing::AllOf(HasSubstr("2 is not a class"), HasSubstr("7")));
}

}  // namespace
}  // namespace mktfhe::regression
