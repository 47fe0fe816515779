// Seeded problems on clear bits, many to a circuit. None may miss the tolerance unflagged.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/regression/models/least_squares/problem.hpp"

namespace mktfhe::regression::testing {
namespace {

/// Bounds of what is drawn. Each is drawn evenly in its logarithm.
struct Population {
  double most_features;
  double fewest_spare_rows;
  double most_rows;
  /// Of a feature's own part, beside a part of size 1 that it shares with others.
  double least_independence;
  /// Of the residual, beside fitted values of size 1.
  double least_noise;
  /// In spreads.
  double greatest_offset;
  double greatest_slack;
  /// Also other precisions, descent, no intercept, exact fits and designed experiments.
  bool awkward;
  double fewest_features = 1;
  /// At most one coefficient in this many may end in a meaningless digit.
  int per_meaningless_digit = 100;
};

/// Correlations up to 0.96, and R^2 up to 0.9999.
constexpr Population ordinary{12, 10, 5000, 0.2, 1e-2, 100, 4, false};
constexpr Population awkward{12, 1, 1000, 1e-4, 1e-8, 1e6, 3000, true};

/// Problems that share a circuit.
class Family {
 public:
  Family(const Population& population, std::uint64_t seed)
      : population_(population), random_(seed) {
    const auto features =
        static_cast<std::size_t>(between(population.fewest_features, population.most_features + 1));
    rows_ = features +
            static_cast<std::size_t>(between(population.fewest_spare_rows, population.most_rows));
    options_.release = seed % 3 == 2 ? Release::errors : Release::scores;
    if (population.awkward) {
      options_.intercept = !one_in(5);
      options_.method = features <= 3 && one_in(6) ? Method::descent : Method::formula;
      if (!one_in(3)) {
        options_.precision = static_cast<int>(between(16, 48));
      }
    }
    for (std::size_t j = 0; j <= features; ++j) {
      const double spread = between(20, 1e7);
      const double reach = spread * reach_in_spreads * between(1, population.greatest_slack);
      const double offset =
          spread * between(0.1, options_.intercept ? population.greatest_offset : 30);
      columns_.push_back({spread, one_in(4) ? 0 : std::round(offset * draw(random_))});
      ranges_.emplace_back(std::llround(columns_[j].offset - reach * between(1, 2)),
                           std::llround(columns_[j].offset + reach));
    }
  }

  FitCircuit solver() const { return {ranges_, rows_, {options_}}; }
  bool intercept() const { return options_.intercept; }

  Rows problem() {
    const std::size_t features = columns_.size() - 1;
    std::vector<std::vector<double>> values = standard_features(features);
    std::vector<double> target(rows_);
    const bool contrast = one_in(3);  // of two features, which is hard if they are alike
    for (std::size_t j = 0; j < features; ++j) {
      const double slope = contrast && j < 2                  ? 1 - 2.0 * static_cast<double>(j)
                           : j > 0 && (contrast || one_in(4)) ? 0
                                                              : draw(random_);
      for (std::size_t i = 0; i < rows_; ++i) {
        target[i] += slope * values[j][i];
      }
    }
    const double noise = between(population_.least_noise, 5);
    for (double& value : standardized(target)) {
      value += noise * bell();
    }
    values.push_back(standardized(target));

    Rows rows(rows_);
    for (std::size_t j = 0; j <= features; ++j) {
      const double spread = columns_[j].spread * between(0.4, 1);
      for (std::size_t i = 0; i < rows_; ++i) {
        const double value = std::clamp<double>(values[j][i], -reach_in_spreads, reach_in_spreads);
        rows[i].push_back(std::llround(columns_[j].offset + spread * value));
      }
    }
    if (population_.awkward && one_in(8)) {
      make_exact(rows);
    }
    return rows;
  }

 private:
  static constexpr int reach_in_spreads = 5;

  struct Column {
    double spread;
    double offset;
  };

  double between(double low, double high) {
    return low * std::pow(high / low, (draw(random_) + 1) / 2);
  }
  bool one_in(std::uint64_t count) { return random_() % count == 0; }
  /// Nearly normal, with a deviation of 1.
  double bell() { return draw(random_) + draw(random_) + draw(random_); }

  static std::vector<double>& standardized(std::vector<double>& values) {
    const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 1e-300);
    for (double& value : values) {
      value *= std::sqrt(static_cast<double>(values.size()) / squares);
    }
    return values;
  }

  /// Alike through a common part, or each through the one before, or as in a factorial design.
  std::vector<std::vector<double>> standard_features(std::size_t count) {
    const double independence = between(population_.least_independence, 3);
    const bool chained = one_in(2);
    const bool designed = population_.awkward && one_in(8);
    std::vector<double> shared(rows_);
    std::ranges::generate(shared, [&] { return bell(); });
    std::vector<std::vector<double>> features(count, std::vector<double>(rows_));
    for (std::size_t j = 0; j < count; ++j) {
      const double weight = one_in(4) ? 0 : one_in(3) ? -1 : 1;
      for (std::size_t i = 0; i < rows_; ++i) {
        features[j][i] = designed ? 2.0 * static_cast<double>((i >> j) & 1U) - 1
                                  : weight * shared[i] + independence * bell();
      }
      standardized(features[j]);
      shared = chained ? features[j] : shared;
    }
    return features;
  }

  /// The target becomes a whole multiple of the first feature, if its range has room for one.
  void make_exact(Rows& rows) const {
    const auto slope = static_cast<std::int64_t>(columns_.back().spread / columns_[0].spread / 2);
    for (auto& row : rows) {
      row.back() = std::llround(columns_.back().offset) +
                   slope * (row.front() - std::llround(columns_[0].offset));
    }
  }

  Population population_;
  std::mt19937_64 random_;
  std::size_t rows_;
  ModelOptions options_;
  std::vector<Column> columns_;
  std::vector<Range> ranges_;
};

/// A last digit that is off by this much says nothing.
constexpr double meaningless_places = 5;

struct Tally {
  int problems = 0;
  /// Of those, some have no numbers, and some are indeed outside the tolerance.
  int flagged = 0;
  int withheld = 0;
  int outside = 0;

  // The rest is of those that were not flagged.
  int coefficients = 0;
  int with_meaningless_digits = 0;
  /// Over the tolerance; in the MSE's last place; and relative.
  double worst = 0;
  double worst_mse = 0;
  double worst_standard_error = 0;

  void add(const Outcome& outcome, const Exact& exact) {
    ++problems;
    const double error = worst_error(outcome, exact);
    if (outcome.flagged()) {
      ++flagged;
      withheld += std::isinf(error) ? 1 : 0;
      outside += error > 1 && !std::isinf(error) ? 1 : 0;
      return;
    }
    EXPECT_LE(error, 1) << "problem " << problems;
    worst = std::max(worst, error);
    worst_mse = std::max(worst_mse, places_off(outcome.mse(), exact.mse));
    for (std::size_t j = 0; const double found : outcome.coefficients()) {
      ++coefficients;
      with_meaningless_digits +=
          places_off(found, exact.coefficients[j++]) > meaningless_places ? 1 : 0;
    }
    for (std::size_t j = 0; const double found : outcome.standard_errors()) {
      const auto off = abs(found / exact.standard_errors[j++] - 1).convert_to<double>();
      worst_standard_error = std::max(worst_standard_error, off);
    }
  }
};

Tally sweep(const Population& population, int families, int problems_each) {
  Tally tally;
  for (int seed = 0; seed < families; ++seed) {
    Family family(population, seed);
    const FitCircuit solver = family.solver();
    for (int problem = 0; problem < problems_each; ++problem) {
      const Rows rows = family.problem();
      tally.add(solver.solve(rows), solve_exactly(rows, family.intercept()));
    }
  }
  fmt::print(
      "{} problems, {} flagged: {} without numbers, {} outside the tolerance\n"
      "worst unflagged: {:.2f} of the tolerance, {:.1e} of a standard error, {:.1f} in the MSE's "
      "last place; {} of {} coefficients end in a meaningless digit\n",
      tally.problems, tally.flagged, tally.withheld, tally.outside, tally.worst,
      tally.worst_standard_error, tally.worst_mse, tally.with_meaningless_digits,
      tally.coefficients);
  EXPECT_LT(tally.worst_standard_error, 1e-3);
  EXPECT_LT(tally.worst_mse, meaningless_places);
  EXPECT_LE(tally.with_meaningless_digits, tally.coefficients / population.per_meaningless_digit);
  return tally;
}

void expect_few_flags(const Tally& tally) { EXPECT_LE(tally.flagged, tally.problems / 50); }

/// The flag is only tried if many problems lie on either side of it.
void expect_both_sides(const Tally& tally) {
  EXPECT_GT(tally.withheld + tally.outside, tally.problems / 10);
  EXPECT_LT(tally.flagged, tally.problems * 2 / 3);
}

Population with_few_features(Population population) {
  population.most_features = 4;
  population.most_rows = 200;
  return population;
}

Population with_many_features(Population population) {
  population.fewest_features = 13;
  population.most_features = ModelOptions::max_features;
  return population;
}

TEST(Sweep, OrdinaryProblemsNeedOneTraining) {
  expect_few_flags(sweep(with_few_features(ordinary), 5, 10));
}

TEST(Sweep, AwkwardProblemsAreRightOrFlagged) {
  expect_both_sides(sweep(with_few_features(awkward), 12, 12));
}

TEST(SlowSweep, OrdinaryProblemsNeedOneTraining) { expect_few_flags(sweep(ordinary, 50, 40)); }

TEST(SlowSweep, AwkwardProblemsAreRightOrFlagged) { expect_both_sides(sweep(awkward, 40, 50)); }

TEST(SlowSweep, WideOrdinaryProblemsNeedOneTraining) {
  expect_few_flags(sweep(with_many_features(ordinary), 3, 20));
}

TEST(SlowSweep, WideAwkwardProblemsAreRightOrFlagged) {
  Population population = with_many_features(awkward);
  population.least_independence = 1e-2;  // or nearly every problem has a degenerate feature
  // Most of the rest pass by standard errors far above the bound on them that the circuit knows.
  population.per_meaningless_digit = 10;
  expect_both_sides(sweep(population, 4, 20));
}

}  // namespace
}  // namespace mktfhe::regression::testing
