#include "regression/src/reference/reference.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "regression/src/schema/rows.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::regression {
namespace {

using tables::dataset_table;
using tables::refuses_with;
using tables::table_of;

Reference reference_of(const Table& table, const std::string& target = "y", bool intercept = true) {
  const Schema schema = draft_schema({&table, 1}, {target}).schema;
  Reference reference(schema.feature_count(), intercept);
  pool_rows({&table, 1}, schema, [&](std::span<const Decimal> row) { reference.add_row(row); });
  return reference;
}

struct Estimate {
  double value;
  double standard_error;
  double tolerance;
};

Estimate intercept_of(const ReferenceFit& fit) {
  return {fit.coefficients.intercept.value_or(NAN), fit.standard_errors.intercept.value_or(NAN),
          fit.tolerances().intercept.value_or(NAN)};
}

Estimate slope_of(const ReferenceFit& fit, std::size_t j) {
  return {fit.coefficients.slopes.at(j), fit.standard_errors.slopes.at(j),
          fit.tolerances().slopes.at(j)};
}

auto close_to(double value) { return testing::DoubleNear(value, 1e-13 * std::abs(value)); }

void expect_estimate(const Estimate& estimate, double value, double standard_error) {
  EXPECT_THAT(estimate.value, close_to(value));
  EXPECT_THAT(estimate.standard_error, close_to(standard_error));
}

// The expected values in the next two tests are those that NIST certifies.
TEST(Reference, MatchesNorrisToThirteenDigits) {
  const ReferenceFit fit = reference_of(dataset_table("norris")).fit();
  expect_estimate(intercept_of(fit), -0.262323073774029, 0.232818234301152);
  expect_estimate(slope_of(fit, 0), 1.00211681802045, 0.429796848199937e-3);
  EXPECT_THAT(fit.training.mse, close_to(26.6173985294224 / 36));
  EXPECT_THAT(fit.training.r_squared, testing::Optional(close_to(0.999993745883712)));
}

TEST(Reference, MatchesLongleyToThirteenDigits) {
  const ReferenceFit fit = reference_of(dataset_table("longley"), "TOTEMP").fit();
  expect_estimate(intercept_of(fit), -3482258.63459582, 890420.383607373);
  expect_estimate(slope_of(fit, 0), 15.0618722713733, 84.9149257747669);
  expect_estimate(slope_of(fit, 5), 1829.15146461355, 455.478499142212);
}

TEST(Reference, FitsThroughTheOrigin) {
  const ReferenceFit fit = reference_of(table_of("x,y\n1,1\n2,3\n"), "y", false).fit();
  EXPECT_FALSE(fit.coefficients.intercept);
  expect_estimate(slope_of(fit, 0), 1.4, 0.2);
  EXPECT_THAT(fit.training.r_squared, testing::Optional(close_to(0.98)));
}

TEST(Reference, AgreesWithExactSumsOnAnyOffsetAndRowCount) {
  EXPECT_TRUE(rc::check([](std::int64_t offset) {
    const int rows = *rc::gen::inRange(3, 500);
    Reference reference(1, true);
    std::int64_t sum_x = 0;
    std::int64_t sum_y = 0;
    std::int64_t sum_xx = 0;
    std::int64_t sum_xy = 0;
    for (std::int64_t x = 0; x < rows; ++x) {
      const std::int64_t y = 5000 * x + *rc::gen::inRange(-1000, 1000);
      reference.add_row(std::vector{Decimal(offset) + Decimal(x, -9), Decimal(y)});
      sum_x += x;
      sum_y += y;
      sum_xx += x * x;
      sum_xy += x * y;
    }
    const double slope = 1e9 * static_cast<double>(rows * sum_xy - sum_x * sum_y) /
                         static_cast<double>(rows * sum_xx - sum_x * sum_x);
    RC_ASSERT(std::abs(slope_of(reference.fit(), 0).value / slope - 1) < 1e-14);
  }));
}

TEST(Reference, NamesTheFirstDegenerateFeature) {
  EXPECT_EQ(reference_of(table_of("a,b,y\n0.1,1,1\n0.1,2,5\n0.1,4,2\n")).fit().degenerate_feature,
            0);
  const Reference collinear =
      reference_of(table_of("a,b,y\n0.1,1.3,1\n0.2,1.6,5\n0.7,3.1,2\n0.3,1.9,2\n"));
  EXPECT_EQ(collinear.fit().degenerate_feature, 1);
  EXPECT_EQ(collinear.fit(0, Descent{0.5, 3}).degenerate_feature, 1);
  EXPECT_EQ(reference_of(table_of("a,b,y\n1,5,1\n2,3,5\n")).fit().degenerate_feature, 1);
  EXPECT_THAT([] { Reference(1, true).fit(); }, refuses_with("no rows"));
}

TEST(Reference, ScoresHeldOutRowsOnLargeOffsets) {
  const Reference training = reference_of(table_of("x,y\n1e15,1\n1000000000000001,3\n"));
  const Reference held_out =
      reference_of(table_of("x,y\n1000000000000002,6\n1000000000000005,10\n"));
  const Score metrics = training.evaluate(training.fit(), held_out);
  EXPECT_THAT(metrics.mse, close_to(1));
  EXPECT_THAT(metrics.r_squared, testing::Optional(close_to(0.75)));
}

TEST(Reference, DescentStepsOnCorrelationsAndConverges) {
  // With one feature R is 1, so two steps at rate 1/2 go three quarters of the way.
  const ReferenceFit early = reference_of(table_of("x,y\n0,1\n2,9\n")).fit(0, Descent{0.5, 2});
  EXPECT_THAT(slope_of(early, 0).value, close_to(3));
  EXPECT_THAT(intercept_of(early).value, close_to(2));
  EXPECT_THAT(early.training.mse, close_to(1));
  for (const bool intercept : {true, false}) {
    const Reference plane = reference_of(dataset_table("synthetic/plane"), "y", intercept);
    for (std::size_t j = 0; j < 3; ++j) {
      EXPECT_THAT(slope_of(plane.fit(0, Descent{0.3, 1000}), j).value,
                  close_to(slope_of(plane.fit(), j).value));
    }
  }
}

TEST(Reference, TakesAWeightAsThatManyRowsInEveryFamily) {
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson, Family::svm}) {
    Reference weighted(1, true, family);
    Reference repeated(1, true, family);
    for (int i = 0; i < 700; ++i) {
      const std::vector row{Decimal(1'000'000 + i % 37), Decimal(i % 37 + i % 23 > 30 ? 1 : 0)};
      weighted.add_row(row, i % 3);
      for (int copy = 0; copy < i % 3; ++copy) {
        repeated.add_row(row);
      }
    }
    EXPECT_THAT(slope_of(weighted.fit(2), 0).value, close_to(slope_of(repeated.fit(2), 0).value));
    EXPECT_EQ(weighted.fit().training.degrees_of_freedom, 466 - 2);
  }
}

TEST(Tolerance, IsTheLargerOfTheRelativeAndTheStatistical) {
  const ReferenceFit fit = reference_of(dataset_table("norris")).fit();
  const Estimate slope = slope_of(fit, 0);
  EXPECT_DOUBLE_EQ(slope.tolerance, 1e-4 * slope.value);
  const Estimate intercept = intercept_of(reference_of(dataset_table("longley"), "TOTEMP").fit());
  EXPECT_DOUBLE_EQ(intercept.tolerance, 1e-3 * intercept.standard_error);
}

TEST(Tolerance, HasAFloorByTheNaturalSizeHoweverCloseTheFit) {
  // The target's spread is 2 * sqrt(14) / 3, and the mean of x is 7/3 at a natural slope of 2.
  const double natural = (2 * std::sqrt(14) + 14) / 3;
  for (const char* csv : {"x,y\n1,2\n2,4\n4,8\n", "x,y\n4,8\n2,4.00000001\n1,2\n"}) {
    EXPECT_NEAR(intercept_of(reference_of(table_of(csv)).fit()).tolerance, 1e-6 * natural, 1e-12);
  }
}

TEST(Reference, TellsRoundingFromASmallDifference) {
  const auto collinear = [](const char* csv) {
    return reference_of(table_of(csv)).collinear_but_for_rounding(std::vector<long double>(3, 1));
  };
  EXPECT_TRUE(collinear("a,b,y\n100000,33333,1\n200000,66667,5\n700000,233333,2\n0,0,3\n"));
  EXPECT_FALSE(collinear("a,b,y\n100000,33338,1\n200000,66661,5\n700000,233333,2\n0,0,3\n"));
  EXPECT_FALSE(collinear("a,b,y\n0,1,1\n1,1,5\n0,0,2\n1,1,3\n"));
}

}  // namespace
}  // namespace mktfhe::regression
