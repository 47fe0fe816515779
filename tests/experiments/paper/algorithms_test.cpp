#include "experiments/paper/algorithms.hpp"

#include <gmock/gmock.h>

#include <mktfhe/error.hpp>

#include "experiments/paper/plaintext.hpp"

namespace mktfhe::experiments::paper {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Values = std::vector<BigInt>;

Values sums_of(const Stages& stages, const std::vector<Point>& points) {
  Values cells;
  for (const Point& point : points) {
    cells.insert(cells.end(), {point.x, point.y});
  }
  return stages.sums.evaluate(cells);
}

Values with_model(Values sums, const Values& model) {
  sums.insert(sums.end(), {model[0], model[1]});
  return sums;
}

/// Holds the model against `exact`, and the loss circuit against the sum over the rows.
void expect_fit(const Stages& stages, const std::vector<Point>& points, int zoom,
                const Values& model, const Line& exact, const Line& bound) {
  EXPECT_NEAR(model[0].convert_to<double>() / zoom, exact.slope, bound.slope);
  EXPECT_NEAR(model[1].convert_to<double>() / zoom, exact.intercept, bound.intercept);
  BigInt loss = 0;
  for (const Point& point : points) {
    loss += pow(BigInt(point.y) * zoom - model[0] * point.x - model[1], 2);
  }
  EXPECT_THAT(stages.loss.evaluate(with_model(sums_of(stages, points), model)), ElementsAre(loss));
}

/// Seeded lines, and the corners that make the slope, the intercept and the sums greatest.
std::vector<std::vector<Point>> cases_of_four_rows(const Shape& shape) {
  const std::int64_t x = shape.x_bound;
  const std::int64_t y = shape.y_bound;
  std::vector<std::vector<Point>> cases{{{x, y}, {x, y}, {x - 1, -y}, {x - 1, -y}},
                                        {{-x, y}, {-x, y}, {-x, y}, {1 - x, -y}},
                                        {{x, y}, {x, y}, {-x, -y}, {-x, -y}},
                                        {{x, -y}, {x, -y}, {-x, -y}, {-x, -y}}};
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    cases.push_back(sample_line(shape, seed));
  }
  return cases;
}

class PaperRegression : public testing::TestWithParam<CircuitStyle> {
 protected:
  static Stages build(const Shape& shape, const Settings& settings) {
    return build_stages(shape, settings, {.style = GetParam()});
  }
};

INSTANTIATE_TEST_SUITE_P(Styles, PaperRegression,
                         testing::Values(CircuitStyle::paper, CircuitStyle::fast),
                         [](const auto& style) { return style.index == 0 ? "paper" : "fast"; });

TEST_P(PaperRegression, FormulaAgreesWithEigen) {
  const Shape shape;
  for (const Settings& settings :
       {Settings{.zoom = 1}, Settings{.zoom = 1000}, Settings{.zoom = 2, .word_bits = 9}}) {
    const Stages stages = build(shape, settings);
    for (const auto& points : cases_of_four_rows(shape)) {
      const Values model = stages.training.evaluate(sums_of(stages, points));
      EXPECT_EQ(model[2], 0);
      const Line bound = rounding_bound(shape, settings, 1);
      expect_fit(stages, points, settings.zoom, model, least_squares(points),
                 {bound.slope + 1e-12, bound.intercept + 1e-12});
    }
  }
}

TEST_P(PaperRegression, FormulaFlagsEqualX) {
  const Stages stages = build({}, {.zoom = 4});
  const std::vector<Point> points{{2, 1}, {2, -3}, {2, 7}, {2, 0}};
  EXPECT_EQ(stages.training.evaluate(sums_of(stages, points))[2], 1);
  EXPECT_THROW(least_squares(points), ModelError);
}

TEST_P(PaperRegression, DescentFollowsTheSameStepsInDoubles) {
  const Settings settings{.method = Method::descent};
  for (const Shape& shape : {Shape{}, Shape{.x_bound = 31, .y_bound = 63}}) {
    const Stages stages = build(shape, settings);
    for (const auto& points : cases_of_four_rows(shape)) {
      const Values sums = sums_of(stages, points);
      Values model{0, 0};
      for (int step = 0; step < settings.iterations; ++step) {
        model = stages.training.evaluate(with_model(sums, model));
      }
      expect_fit(stages, points, settings.zoom, model,
                 descend(points, settings.learning_rate, settings.iterations),
                 rounding_bound(shape, settings, settings.iterations));
    }
  }
}

TEST_P(PaperRegression, DescentReachesTheLineThatThePrintedEquationsCannot) {
  // Equations 13 and 14 add the same amount to both coefficients, so from zero they keep w = b.
  const Settings settings{.method = Method::descent, .learning_rate = 0.1, .iterations = 60};
  const Stages stages = build({}, settings);
  const Values sums = sums_of(stages, {{-2, -5}, {-1, -3}, {1, 1}, {3, 5}});
  Values model{0, 0};
  for (int step = 0; step < settings.iterations; ++step) {
    model = stages.training.evaluate(with_model(sums, model));
  }
  EXPECT_NEAR(model[0].convert_to<double>(), 20'000, 10);
  EXPECT_NEAR(model[1].convert_to<double>(), -10'000, 10);
}

TEST_P(PaperRegression, RefusesThePapersWordsWhereTheyCouldOverflow) {
  const Shape ordinary{.x_bound = 31, .y_bound = 63};
  EXPECT_THAT([&] { build(ordinary, {.zoom = 1, .word_bits = 8}); },
              ThrowsMessage<LimitError>(HasSubstr("8-bit words could overflow: a sum")));
  EXPECT_THAT(
      [&] { build(ordinary, {.method = Method::descent, .word_bits = 16}); },
      ThrowsMessage<LimitError>(HasSubstr("16-bit words could overflow: the zoomed slope")));
}

TEST_P(PaperRegression, RefusesBadSettings) {
  const auto with_rate = [](double rate) {
    return [rate] { build({}, {.method = Method::descent, .learning_rate = rate}); };
  };
  EXPECT_THAT(with_rate(0.2), ThrowsMessage<InvalidArgument>(HasSubstr("can diverge")));
  EXPECT_THAT(with_rate(0.00015), ThrowsMessage<InvalidArgument>(HasSubstr("whole number")));
  EXPECT_THAT(with_rate(-0.001), ThrowsMessage<InvalidArgument>(HasSubstr("whole number")));
  EXPECT_THROW(build({}, {.zoom = 0}), InvalidArgument);
  EXPECT_THROW(build({.parties = 1, .rows_per_party = 1}, {}), InvalidArgument);
  EXPECT_THROW(build({.x_bound = 0}, {}), InvalidArgument);
}

}  // namespace
}  // namespace mktfhe::experiments::paper
