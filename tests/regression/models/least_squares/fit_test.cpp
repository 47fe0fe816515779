#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include <mktfhe/error.hpp>

#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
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
  std::vector<double> slopes(shape.features);
  std::ranges::generate(slopes, [&] { return draw(random); });
  Rows rows(shape.rows);
  for (auto& row : rows) {
    const double common = draw(random);
    double target = shape.noise * draw(random);
    for (const double slope : slopes) {
      const double x = common + shape.independence * draw(random);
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

void expect_clean(const Outcome& outcome) { EXPECT_FALSE(outcome.flagged()); }

double relative_error(const Real& value, const Real& exact) {
  return abs(value / exact - 1).convert_to<double>();
}

TEST(Fit, IsRightWithEitherMethodAndWithoutAnIntercept) {
  const Rows rows = sample({.offset = 2});
  for (const Method method : {Method::formula, Method::descent}) {
    for (const bool intercept : {true, false}) {
      const Exact exact = solve_exactly(rows, intercept);
      const Outcome outcome =
          solve_by_circuit(rows, {.options = {method, intercept}, .apply = true});
      expect_clean(outcome);
      EXPECT_LT(worst_error(outcome, exact), 0.3);
      EXPECT_LT(relative_error(outcome.mse(), exact.mse), 1e-4);
      EXPECT_LT(relative_error(outcome.revealed.held_out.value_or(Score()).mse, exact.mse), 1e-4);
      const Real predicted = exact.coefficients[0] * rows[0][0] +
                             exact.coefficients[1] * rows[0][1] +
                             (intercept ? exact.coefficients[2] : 0);
      EXPECT_LT(relative_error(outcome.revealed.predictions.at(0).value, predicted), 1e-5);
    }
  }
}

TEST(NormalForm, OpensTheLeadingBitsOfTheValueAndNothingOfItsScaling) {
  Circuit circuit;
  const Integer mantissa = circuit.input(Range::of_signed_bits(41));
  const Integer exponent = circuit.input({-50, 20});
  const Integer noise = circuit.input({-1, 50});
  circuit.output(normal_form({mantissa, exponent, noise}, 10, circuit.input({0, 1}).bit(0)));
  const auto form = [&](const std::vector<BigInt>& inputs) { return circuit.evaluate(inputs)[0]; };

  EXPECT_EQ(form({1000 << 8, -3, 0, 0}), form({(1000 << 20) + 12345, -15, 4, 0}));
  EXPECT_NE(form({1000 << 8, -3, 0, 0}), form({1001 << 8, -3, 0, 0}));
  EXPECT_EQ(form({1000 << 8, -3, 0, 1}), form({-5, 20, 7, 1}));
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const std::int64_t x = static_cast<std::int64_t>(random()) >> (23 + random() % 40);
    const int uncertain = static_cast<int>(random() % 52) - 1;
    const OpenedNumber opened = OpenedNumber::of(form({x, -7, uncertain, 0})) * 128;
    EXPECT_LE(abs(opened.value - x), opened.uncertainty / 4);
    EXPECT_GE(opened.uncertainty, power_of(2, uncertain));
    EXPECT_LE(opened.uncertainty, std::max(power_of(2, uncertain), Rational(std::abs(x), 256)));
  }
}

TEST(NormalForm, PrintsTheShortestDecimalWithinTheUncertainty) {
  const auto shortest = [](double value, double uncertainty) {
    return OpenedNumber{Rational(value), Rational(uncertainty)}.shortest();
  };
  EXPECT_EQ(shortest(1.99999, 2e-5), 2);
  EXPECT_EQ(shortest(1.99999, 9e-6), 1.99999);
  EXPECT_EQ(shortest(-123456.789, 30), -123460);
  EXPECT_EQ(shortest(-3e-9, 4e-9), 0);
}

TEST(Fit, LosesNothingToOffsetsOrLooseRanges) {
  const Rows rows = sample({.offset = 1e9});
  const Outcome outcome = solve_by_circuit(rows, {.range_slack = 10'000});
  expect_clean(outcome);
  EXPECT_LT(worst_error(outcome, solve_exactly(rows, true)), 0.3);
}

TEST(Fit, OpensNoLongerMantissasAtAHigherPrecision) {
  const Rows rows = sample({.features = 1});
  for (const Method method : {Method::formula, Method::descent}) {
    for (const int precision : {12, 21, 56, 96}) {
      const Outcome outcome = solve_by_circuit(
          rows, {.options = {.method = method, .precision = precision, .release = Release::errors},
                 .apply = true});
      EXPECT_TRUE(outcome.flagged() ? precision < 56
                                    : worst_error(outcome, solve_exactly(rows, true)) < 1);
      for (const auto& [name, form] : outcome.outputs) {
        const auto [value, uncertainty] = OpenedNumber::of(form);
        EXPECT_LT(abs(2 * value / uncertainty), power_of(2, name == prediction_name(0) ? 27 : 19))
            << name << " at " << precision;
      }
    }
  }
}

TEST(Fit, OpensNothingThatIsFarBelowTheTolerance) {
  // All but the first slope is some 1e-10 of its natural size, and grows with `small`.
  const auto rows_with = [](std::int64_t small) {
    Rows rows = sample();
    for (std::int64_t i = 0; auto& row : rows) {
      row[2] = 123'456'789'123 * row[0] + small * (row[1] + 1'000'000 * (i++ % 3));
    }
    return rows;
  };
  const Rows rows = rows_with(1);
  for (testing::Setup setup : std::vector<testing::Setup>{
           {.options = {.precision = 96, .release = Release::errors}},
           {.options = {.method = Method::descent, .precision = 72, .iterations = 292}},
           {.options = {.intercept = false, .precision = 72}},
           {.options = {.precision = 72}, .heaviest = 4}}) {
    setup.apply = true;
    const FitCircuit solver = solver_for(rows, setup);
    const Outcome outcome = solver.solve(rows);
    expect_clean(outcome);
    EXPECT_EQ(outcome.outputs, solver.solve(rows_with(3)).outputs);
    EXPECT_EQ(outcome.coefficients().at(1), 0);
    EXPECT_EQ(outcome.mse(), 0);
  }
}

TEST(Fit, CutsAResidualToZeroOrLeavesItTheDigitsOfStandardErrors) {
  const auto rows_with = [](int noise_bits) {
    Rows rows = sample({.features = 1});
    for (auto& row : rows) {
      row[1] = row[0] * 100'000'000 + (row[1] % 16 << noise_bits);
    }
    return rows;
  };
  const FitCircuit solver =
      solver_for(rows_with(0), {.options = {.precision = 60, .release = Release::errors}});
  for (int noise_bits = 10; noise_bits < 28; ++noise_bits) {
    const Rows rows = rows_with(noise_bits);
    const Outcome outcome = solver.solve(rows);
    const Exact exact = solve_exactly(rows, true);
    expect_clean(outcome);
    EXPECT_LT(worst_error(outcome, exact), 0.3);
    if (outcome.revealed.inference) {
      EXPECT_LT(relative_error(outcome.standard_errors()[0], exact.standard_errors[0]), 1e-3);
    } else {
      EXPECT_LT(exact.standard_errors[0], exact.coefficients[0] / 1'000'000);
    }
    EXPECT_TRUE(noise_bits > 15 || outcome.mse() == 0) << noise_bits;
  }
}

TEST(Fit, CutsByTheSpreadOfATargetThatIsLostInItsRange) {
  Rows rows = sample({.features = 1});
  for (auto& row : rows) {
    row[1] /= 10'000;
  }
  const FitCircuit solver({Range::of_signed_bits(20), Range::of_signed_bits(56)}, rows.size(),
                          {.options = {.precision = 96}});
  const Outcome outcome = solver.solve(rows);
  expect_clean(outcome);
  EXPECT_LT(worst_error(outcome, solve_exactly(rows, true)), 0.3);
}

TEST(Fit, NamesADegenerateFeatureAndReleasesNoNumbers) {
  Rows constant = sample({.features = 3});
  Rows collinear = constant;
  for (std::size_t i = 0; i < constant.size(); ++i) {
    constant[i][1] = 7;
    collinear[i][2] = 3 * collinear[i][0] - 5 * collinear[i][1] + 11;
  }
  const FitCircuit solver = solver_for(sample({.features = 3}), {.range_slack = 20});
  Named<Rational> released = solver.solve(constant).outputs;
  EXPECT_EQ(released.at(output::degenerate_feature), 2);
  released.at(output::degenerate_feature) = 3;
  EXPECT_EQ(solver.solve(collinear).outputs, released);
  EXPECT_EQ(solve_by_circuit(collinear, {.options = {.method = Method::descent, .iterations = 2}})
                .flag(output::degenerate_feature),
            3);
}

TEST(Fit, FindsACollinearityBehindASmallPivot) {
  Rows rows = sample({.features = 3, .independence = 0.002});
  for (auto& row : rows) {
    row[2] = row[0] - row[1];
  }
  const Outcome outcome = solve_by_circuit(rows, {.options = {.precision = 32}});
  EXPECT_EQ(outcome.flag(output::degenerate_feature), 3);
}

TEST(Fit, AcceptsExactFitsAndAConstantTarget) {
  Rows rows = sample();
  for (const int slope : {0, 2}) {
    for (auto& row : rows) {
      row[2] = slope * row[0] + (slope == 0 ? 5 : 0);
    }
    const Outcome outcome = solve_by_circuit(rows, {});
    expect_clean(outcome);
    EXPECT_THAT(outcome.coefficients(), ::testing::ElementsAre(slope, 0, slope == 0 ? 5 : 0));
    EXPECT_EQ(outcome.mse(), 0);
    EXPECT_EQ(outcome.revealed.notes.size(), slope == 0 ? 0 : 1);
  }
}

TEST(Fit, GivesAConstantTargetExactlyHoweverWideItsRange) {
  const Range feature(-2'000'000'000, 2'000'000'000);
  const FitCircuit solver({feature, feature, Range::of_signed_bits(50)}, Shape().rows, {});
  Rows rows = sample({.offset = 1e4});
  for (const int constant : {0, 1, -19, 4321}) {
    for (auto& row : rows) {
      row[2] = constant;
    }
    const Outcome outcome = solver.solve(rows);
    expect_clean(outcome);
    EXPECT_THAT(outcome.coefficients(), ::testing::ElementsAre(0, 0, constant));
  }
}

TEST(Fit, AcceptsAFitThatIsExactToSomeDigits) {
  // Centimetres, and inches to as many decimals.
  for (const double unit : {1e2, 1e4, 1e6, 1e8, 1e10}) {
    Rows rows;
    for (const int length : {642, 760, 765, 115}) {
      rows.push_back({length, std::llround(length / 2.54 * unit)});
    }
    const Outcome outcome = solve_by_circuit(rows, {});
    expect_clean(outcome);
    EXPECT_LT(worst_error(outcome, solve_exactly(rows, true)), 0.5) << unit;
  }
}

TEST(Fit, GivesRightDigitsOrNoneForLargeColumnsThatDifferByLittle) {
  const Rows rows{{1735700000, 1735700300, 34}, {1740900000, 1740900120, 15},
                  {1746700000, 1746700660, 71}, {1753200000, 1753200045, 9},
                  {1759700000, 1759700480, 50}, {1765700000, 1765700210, 26}};
  const Exact exact = solve_exactly(rows, true);
  for (const int precision : {24, 32, 40, 48, 56}) {
    const Outcome outcome = solve_by_circuit(rows, {.options = {.precision = precision}});
    EXPECT_EQ(outcome.flagged(), precision < 56) << precision;
    for (std::size_t j = 0; const double found : outcome.coefficients()) {
      EXPECT_LT(places_off(found, exact.coefficients[j++]), 5) << precision << " bits: " << found;
    }
  }
}

TEST(Fit, ReleasesNoNumberThatOutgrewItsBits) {
  Rows rows = sample({.independence = 0.01});
  for (auto& row : rows) {
    row[2] = row[0] - row[1];
  }
  const Outcome outcome = solve_by_circuit(rows, {.options = {.precision = 26}, .apply = true});
  EXPECT_EQ(outcome.flag(output::imprecise), output::overflowed);
  for (const std::string& name :
       {indexed(output::slope, 0), std::string(output::held_out.total), prediction_name(0)}) {
    EXPECT_TRUE(OpenedNumber::of(outcome.outputs.at(name)).may_be_zero()) << name;
  }
  EXPECT_FALSE(outcome.revealed.coefficients || outcome.revealed.held_out);
  EXPECT_THAT(outcome.revealed.problems, ::testing::ElementsAre(::testing::HasSubstr("outgrew")));
  EXPECT_THAT(solve_by_circuit(rows, {.options = {.precision = 48}}).coefficients(),
              ::testing::ElementsAre(1, -1, 0));
}

TEST(Fit, CountsTheRoundingOfCells) {
  Rows rows = sample();
  for (auto& row : rows) {
    row[0] /= 10'000;
  }
  EXPECT_FALSE(solve_by_circuit(rows, {}).flagged());
  EXPECT_TRUE(solve_by_circuit(rows, {.rounded = true}).flagged());
}

TEST(Fit, PredictsAsWellUnderALargeOffset) {
  const Rows rows = sample({.offset = 1e6});
  const std::vector<Real> exact = solve_exactly(rows, true).coefficients;
  EXPECT_LT(relative_error(solve_by_circuit(rows, {.apply = true}).revealed.predictions.at(0).value,
                           exact[0] * rows[0][0] + exact[1] * rows[0][1] + exact[2]),
            1e-5);
}

TEST(Fit, OpensNoMoreThanItsRelease) {
  const Rows rows = sample();
  const auto opened = [&](Release release) {
    return solve_by_circuit(rows, {.options = {.release = release}});
  };
  const Outcome least = opened(Release::coefficients);
  EXPECT_EQ(least.outputs.size(), 3 + 3);
  EXPECT_FALSE(least.revealed.training);
  EXPECT_LT(worst_error(least, solve_exactly(rows, true)), 0.3);
  EXPECT_EQ(opened(Release::scores).outputs.size(), 3 + 3 + 2);
  EXPECT_EQ(opened(Release::errors).outputs.size(), 3 + 3 + 2 + 3);
}

TEST(Fit, GivesNoStandardErrorsForAnExactFit) {
  Rows rows = sample({.features = 1});
  for (auto& row : rows) {
    row[1] = 3 * row[0];
  }
  const Outcome outcome = solve_by_circuit(rows, {.options = {.release = Release::errors}});
  expect_clean(outcome);
  EXPECT_FALSE(outcome.revealed.inference);
  EXPECT_THAT(outcome.revealed.notes, ::testing::Contains(::testing::HasSubstr("no standard")));
}

TEST(Fit, CountsAWeightAsThatManyRows) {
  const Rows rows = sample({.offset = 20});
  Rows repeated;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    repeated.insert(repeated.end(), i % 5, rows[i]);
  }
  for (const bool intercept : {true, false}) {
    const Exact exact = solve_exactly(repeated, intercept);
    const Outcome outcome = solve_by_circuit(
        rows, {{.intercept = intercept, .release = Release::errors}, 2, false, true, 4});
    expect_clean(outcome);
    EXPECT_LT(worst_error(outcome, exact), 0.3);
    // The 60 repeated rows are 24 of some weight.
    const Score held_out = outcome.revealed.held_out.value_or(Score());
    EXPECT_LT(relative_error(outcome.mse(), exact.mse * 60 / 24), 1e-4);
    EXPECT_LT(relative_error(held_out.mse, exact.mse * 60 / 24), 1e-4);
    EXPECT_NEAR(held_out.r_squared.value_or(0),
                outcome.revealed.training.value_or(Score()).r_squared.value_or(1), 1e-5);
    const auto fitted = static_cast<double>(exact.coefficients.size());
    for (std::size_t j = 0; j < exact.coefficients.size(); ++j) {
      EXPECT_LT(relative_error(outcome.standard_errors().at(j),
                               exact.standard_errors[j] * std::sqrt((60 - fitted) / (24 - fitted))),
                1e-3);
    }
  }
}

TEST(Fit, PenalizesTheSlopesByARidgeOfAnySize) {
  Rows rows = sample({.offset = 2});
  for (auto& row : rows) {
    row = {row[0] / 50'000, row[1], row[2]};
  }
  for (const double ridge : {0.3, 7.0, 1e11}) {
    const Exact exact = solve_exactly(rows, true, ridge);
    const Outcome outcome = solve_by_circuit(rows, {.options = {.ridge = ridge}, .apply = true});
    expect_clean(outcome);
    EXPECT_LT(worst_error(outcome, exact), 0.3);
    EXPECT_LT(relative_error(outcome.mse(), exact.mse), 1e-4);
    EXPECT_LT(relative_error(outcome.revealed.held_out.value_or(Score()).mse, exact.mse), 1e-4);
  }
}

TEST(Descent, TakesExactlyTheStepsAskedForAndSaysWhenTheyWereTooFew) {
  // With one feature, each step closes the same share of the gap.
  const Rows rows = sample({.features = 1});
  const Real slope = solve_exactly(rows, true).coefficients[0];
  for (const int iterations : {1, 3, 10, 77, 1000}) {
    const Outcome outcome = solve_by_circuit(
        rows,
        {.options = {.method = Method::descent, .learning_rate = 0.02, .iterations = iterations}});
    EXPECT_LT(relative_error(outcome.coefficients()[0], slope * (1 - std::pow(0.98, iterations))),
              1e-5);
    EXPECT_EQ(outcome.flag(output::unconverged), iterations < 1000 ? 1 : 0);
  }
}

TEST(Descent, SaysWhenItDiverges) {
  const Rows rows = sample({.independence = 0.3});
  const Outcome outcome = solve_by_circuit(
      rows, {.options = {.method = Method::descent, .learning_rate = 1.9, .iterations = 64}});
  EXPECT_EQ(outcome.flag(output::unconverged), 1);
  EXPECT_EQ(outcome.flag(output::imprecise), output::overflowed);
  EXPECT_FALSE(outcome.revealed.coefficients);
}

TEST(Settings, LeaveSixteenFeaturesAThousandStepsOfDescent) {
  const std::vector columns(17, EncodedColumn{Range(-999, 999)});
  EXPECT_GT(resolve({.method = Method::descent}, columns, 1000).iterations, 1000);
}

TEST(Settings, RefuseWhatCannotBeSolved) {
  const auto refusal = [](const ModelOptions& options, std::size_t features, std::uint64_t rows,
                          const std::string& cause) {
    EXPECT_THAT(
        [&] { resolve(options, std::vector(features + 1, EncodedColumn{Range(0, 9)}), rows); },
        ::testing::ThrowsMessage<Error>(::testing::HasSubstr(cause)));
  };
  refusal({.precision = 5}, 1, 10, "`precision`");
  refusal({.learning_rate = 0}, 1, 10, "`learning_rate`");
  refusal({.iterations = 0}, 1, 10, "`iterations`");
  refusal({.method = Method::descent, .iterations = 1 << 20}, 16, 100, "limit");
  refusal({.method = Method::descent}, ModelOptions::max_features, 100, "`method` formula");
}

}  // namespace
}  // namespace mktfhe::regression::testing
