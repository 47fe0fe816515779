#include <gmock/gmock.h>

#include <bit>
#include <cmath>
#include <random>

#include <mktfhe/error.hpp>

#include "regression/src/models/least_squares/fixed_point.hpp"
#include "tests/regression/models/least_squares/problem.hpp"

namespace mktfhe::regression::testing {
namespace {

struct Shape {
  std::size_t features = 2;
  std::size_t rows = 30;
  /// Of each feature's own part, beside a common one of size 1: small values are near collinear.
  double independence = 1;
  double noise = 0.3;
  double offset = 0;
};

Rows random_rows(const Shape& shape, std::mt19937_64& random) {
  const auto draw = [&] { return static_cast<double>(random() >> 11U) * 0x1p-52 - 1; };
  std::vector<double> slopes(shape.features);
  std::ranges::generate(slopes, draw);
  Rows rows(shape.rows);
  for (auto& row : rows) {
    const double common = draw();
    double target = shape.noise * draw();
    for (const double slope : slopes) {
      const double x = common + shape.independence * draw();
      row.push_back(std::llround(1e5 * (x + shape.offset)));
      target += slope * x;
    }
    row.push_back(std::llround(1e6 * target));
  }
  return rows;
}

Rows sample(const Shape& shape = {}) {
  std::mt19937_64 random(1);
  return random_rows(shape, random);
}

void expect_clean(const Outcome& outcome) {
  EXPECT_EQ(outcome.degenerate_feature, 0);
  EXPECT_FALSE(outcome.imprecise);
  EXPECT_FALSE(outcome.unconverged);
}

double relative_error(const Real& value, const Real& exact) {
  return abs(value / exact - 1).convert_to<double>();
}

TEST(FixedPoint, InverseSqrtMeetsItsPrecision) {
  std::mt19937_64 random(1);
  for (const int bits : {12, 17, 18, 33, 34, 41, 64, 96}) {
    Circuit circuit;
    circuit.output(inverse_sqrt(circuit.input(Range::of_unsigned_bits(bits)), bits));
    const BigInt one = power_of_two(bits);
    for (int trial = 0; trial < 200; ++trial) {
      // The first estimate is worst at the ends of its table's cells.
      const BigInt inside = ((BigInt(random()) << 64) + random()) % (one * 3 / 4);
      const BigInt x =
          trial < 96 ? (one >> 6) * (16 + (trial + 1) / 2) - trial % 2 : one / 4 + inside;
      const Real exact = Real(one) * sqrt(Real(one) / Real(x));
      // Its own precision, and one more unit for cutting the result to it.
      ASSERT_LE(relative_error(Real(circuit.evaluate({x})[0]), exact), std::ldexp(2, -bits))
          << bits << " bits, " << x;
    }
  }
}

TEST(FixedPoint, NormalizeAndBitLengthAreExact) {
  for (const int greatest : {0, 1, 2, 3, 4}) {
    Circuit circuit;
    const Integer x = circuit.input(Range::of_unsigned_bits(10));
    const Normalized normalized = normalize(x, 10, greatest);
    for (const Integer& output : {normalized.value, normalized.shift, Integer(normalized.too_small),
                                  bit_length(x), bit_length(-1 - x)}) {
      circuit.output(output);
    }
    for (unsigned value = 0; value < 1024; ++value) {
      int shift = 0;
      while (shift < greatest && value << (2 * shift) < 256) {
        ++shift;
      }
      const unsigned scaled = value << (2 * shift);
      const auto length = std::bit_width(value | 1U);
      ASSERT_EQ(circuit.evaluate({value}),
                (std::vector<BigInt>{scaled, shift, scaled < 256 ? 1 : 0, length, length}));
    }
  }
}

TEST(Fit, IsRightWithEitherMethodAndWithoutAnIntercept) {
  const Rows rows = sample({.offset = 2});
  for (const Method method : {Method::formula, Method::descent}) {
    for (const bool intercept : {true, false}) {
      const Exact exact = solve_exactly(rows, intercept);
      const Outcome outcome =
          solve_by_circuit(rows, {.options = {method, intercept}, .apply = true});
      expect_clean(outcome);
      EXPECT_LT(worst_error(outcome, exact), 0.01);
      EXPECT_LT(relative_error(outcome.residual_squares, exact.residual_squares), 1e-6);
      EXPECT_LT(relative_error(outcome.held_out_squares, exact.residual_squares), 0x1p-23);
      const Real predicted = exact.coefficients[0] * rows[0][0] +
                             exact.coefficients[1] * rows[0][1] +
                             (intercept ? exact.coefficients[2] : 0);
      EXPECT_LT(relative_error(outcome.first_prediction, predicted), 1e-6);
    }
  }
}

TEST(Fit, ReleasesOnlyTheLeadingBitsOfASumOfSquares) {
  Circuit circuit;
  const Scaled exact{circuit.input(Range::of_signed_bits(61))};
  circuit.output(SumsOfSquares(exact, exact).residual.numerator);
  for (const int length : {0, 5, 24, 25, 60}) {
    EXPECT_EQ(circuit.evaluate({power_of_two(length) - 1}).front(),
              power_of_two(length) - power_of_two(std::max(length - 24, 0)));
  }
}

TEST(Fit, LosesNothingToOffsetsOrLooseRanges) {
  const Rows rows = sample({.offset = 1e9});
  const Outcome outcome = solve_by_circuit(rows, {.range_slack = 10'000});
  expect_clean(outcome);
  EXPECT_LT(worst_error(outcome, solve_exactly(rows, true)), 0.01);
}

TEST(Fit, GainsADigitWithEveryFewBits) {
  const Rows rows = sample();
  const Outcome outcome = solve_by_circuit(rows, {.options = {.precision = 96}});
  EXPECT_LT(relative_error(outcome.coefficients[0], solve_exactly(rows, true).coefficients[0]),
            1e-26);
}

/// At precisions so low that many of these fits fail, none may fail in silence.
TEST(Fit, NeverMissesTheToleranceWithoutSayingSo) {
  std::mt19937_64 random(2);
  const auto power_of_ten = [&](std::uint64_t below) {
    return std::pow(10.0, static_cast<double>(random() % (4 * below)) / 4);
  };
  int passed = 0;
  int missed = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const Shape shape{.features = 1 + random() % 3,
                      .rows = 5 + random() % 60,
                      .independence = 1 / power_of_ten(2),
                      .noise = 1 / power_of_ten(5),
                      .offset = power_of_ten(4) - 1};
    const Rows rows = random_rows(shape, random);
    const ModelOptions options{.method = trial % 6 == 0 ? Method::descent : Method::formula,
                               .intercept = trial % 5 != 0,
                               .precision = 14 + random() % 18};
    const Outcome outcome = solve_by_circuit(rows, {options});
    const double error = worst_error(outcome, solve_exactly(rows, options.intercept));
    if (outcome.degenerate_feature == 0 && !outcome.imprecise && !outcome.unconverged) {
      EXPECT_LE(error, 1) << "trial " << trial;
      ++passed;
    }
    missed += error > 1 ? 1 : 0;
  }
  EXPECT_GT(passed, 8);
  EXPECT_GT(missed, 8);
}

TEST(Fit, NamesADegenerateFeatureAndReleasesNoNumbers) {
  Rows constant = sample({.features = 3});
  Rows collinear = constant;
  for (std::size_t i = 0; i < constant.size(); ++i) {
    constant[i][1] = 7;
    collinear[i][2] = 3 * collinear[i][0] - 5 * collinear[i][1] + 11;
  }
  const Outcome outcome = solve_by_circuit(constant, {});
  EXPECT_EQ(outcome.degenerate_feature, 2);
  EXPECT_EQ(outcome.coefficients[0], 0);
  EXPECT_EQ(outcome.residual_squares, 0);
  EXPECT_EQ(solve_by_circuit(collinear, {}).degenerate_feature, 3);
  EXPECT_EQ(solve_by_circuit(collinear, {.options = {.method = Method::descent, .iterations = 2}})
                .degenerate_feature,
            3);
}

TEST(Fit, FindsACollinearityBehindASmallPivot) {
  Rows rows = sample({.features = 3, .independence = 0.002});
  for (auto& row : rows) {
    row[2] = row[0] - row[1];
  }
  EXPECT_EQ(solve_by_circuit(rows, {}).degenerate_feature, 3);
}

TEST(Fit, AcceptsExactFitsAndAConstantTarget) {
  Rows rows = sample();
  for (const int slope : {0, 2}) {
    for (auto& row : rows) {
      row[2] = slope * row[0] + (slope == 0 ? 5 : 0);
    }
    const Outcome outcome = solve_by_circuit(rows, {});
    expect_clean(outcome);
    EXPECT_LT(abs(outcome.coefficients[0] - slope), 1e-9);
    EXPECT_LT(abs(outcome.coefficients[1]), 1e-9);
  }
}

TEST(Fit, CountsTheRoundingOfCells) {
  Rows rows = sample();
  for (auto& row : rows) {
    row[0] /= 10'000;
  }
  EXPECT_FALSE(solve_by_circuit(rows, {}).imprecise);
  EXPECT_TRUE(solve_by_circuit(rows, {.rounded = true}).imprecise);
}

TEST(Descent, TakesExactlyTheStepsAskedForAndSaysWhenTheyWereTooFew) {
  // With one feature, each step closes the same share of the gap.
  const Rows rows = sample({.features = 1});
  const Real slope = solve_exactly(rows, true).coefficients[0];
  for (const int iterations : {1, 3, 10, 77, 1000}) {
    const Outcome outcome = solve_by_circuit(
        rows,
        {.options = {.method = Method::descent, .learning_rate = 0.02, .iterations = iterations}});
    EXPECT_LT(relative_error(outcome.coefficients[0], slope * (1 - std::pow(0.98, iterations))),
              1e-8);
    EXPECT_EQ(outcome.unconverged, iterations < 1000);
  }
}

TEST(Descent, SaysWhenItDiverges) {
  const Rows rows = sample({.independence = 0.3});
  const Outcome outcome = solve_by_circuit(
      rows, {.options = {.method = Method::descent, .learning_rate = 1.9, .iterations = 64}});
  EXPECT_TRUE(outcome.unconverged);
  EXPECT_TRUE(outcome.imprecise);
}

TEST(Settings, LeaveTheLargestModelAThousandStepsOfDescent) {
  const std::vector columns(ModelOptions::max_features + 1, EncodedColumn{Range(-999, 999)});
  EXPECT_GT(resolve({.method = Method::descent}, columns, 1000).iterations, 1000);
}

TEST(Settings, RefuseWhatCannotBeSolved) {
  const auto refusal = [](const ModelOptions& options, std::size_t features, std::uint64_t rows,
                          const std::string& cause) {
    EXPECT_THAT(
        [&] { resolve(options, std::vector(features + 1, EncodedColumn{Range(0, 9)}), rows); },
        ::testing::ThrowsMessage<Error>(::testing::HasSubstr(cause)));
  };
  refusal({}, 17, 100, "1 to 16 features");
  refusal({.precision = 5}, 1, 10, "`precision`");
  refusal({.learning_rate = 0}, 1, 10, "`learning_rate`");
  refusal({.iterations = 0}, 1, 10, "`iterations`");
  refusal({.method = Method::descent, .iterations = 1 << 20}, 16, 100, "limit");
}

}  // namespace
}  // namespace mktfhe::regression::testing
