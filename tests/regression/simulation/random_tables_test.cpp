// `regress` on awkward random tables: within the tolerance of Eigen, at the default precision.
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <random>

#include <mktfhe/regression/regress.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::regression {
namespace {

/// Cells are `(offset + a draw from -spread to spread) * 10^exponent`.
struct Shape {
  const char* name;
  std::int64_t offset;
  std::int64_t spread;
  int exponent;
  /// Multiplies the draws of the first row.
  std::int64_t outlier = 1;
  bool intercept = true;
};

void PrintTo(const Shape& shape, std::ostream* out) {  // NOLINT(readability-identifier-naming)
  *out << shape.name;
}

class RandomTables : public testing::TestWithParam<Shape> {
 protected:
  void SetUp() override { std::filesystem::create_directories(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  /// Two parties' files, the first of them with one row.
  std::vector<std::filesystem::path> write_tables(std::uint64_t seed) const {
    const Shape& shape = GetParam();
    std::mt19937_64 random(seed);
    const auto draw = [&](std::int64_t bound) {
      return static_cast<std::int64_t>(random() % (2 * bound + 1)) - bound;
    };
    const auto cell = [&](std::int64_t value) {
      return Decimal(shape.offset + value, shape.exponent).to_string();
    };
    std::vector<std::int64_t> slopes(1 + seed % 2);
    std::ranges::generate(slopes, [&] { return draw(5); });

    std::vector paths{folder_ / "one.csv", folder_ / "rest.csv"};
    const std::array<std::int64_t, 2> rows{1, 40 + draw(30)};
    for (std::size_t party = 0; party < paths.size(); ++party) {
      std::ofstream file(paths[party]);
      file << (slopes.size() == 1 ? "a,y\n" : "a,b,y\n");
      for (std::int64_t row = 0; row < rows[party]; ++row) {
        std::int64_t target = draw(shape.spread);
        for (std::size_t j = 0; j < slopes.size(); ++j) {
          const std::int64_t x = draw(shape.spread) * (party == 0 && j == 0 ? shape.outlier : 1);
          target += slopes[j] * x;
          file << cell(x) << ',';
        }
        file << cell(target) << '\n';
      }
    }
    return paths;
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / fmt::format("mktfhe-random-tables-{}", getpid());
};

TEST_P(RandomTables, AgreeWithEigen) {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const RegressReport report = regress({.files = write_tables(seed),
                                          .target = "y",
                                          .study = {{.intercept = GetParam().intercept}},
                                          .clear = true});
    EXPECT_THAT(report.result.problems, testing::IsEmpty());
    const Coefficients found = report.result.coefficients.value_or(Coefficients());
    const Coefficients exact = report.reference.coefficients.value_or(Coefficients());
    ASSERT_EQ(found.slopes.size(), 1 + seed % 2);
    ASSERT_EQ(found.intercept.has_value(), GetParam().intercept);
    EXPECT_NEAR(found.intercept.value_or(0), exact.intercept.value_or(0),
                report.tolerance.intercept.value_or(0));
    for (std::size_t j = 0; j < found.slopes.size(); ++j) {
      EXPECT_NEAR(found.slopes[j], exact.slopes[j], report.tolerance.slopes[j]);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, RandomTables,
                         testing::Values(Shape{"AroundZero", 0, 1000, -2},
                                         Shape{"Negative", -5000, 900, -1},
                                         Shape{"LargeOffset", 1'700'000'000, 5000, 0},
                                         Shape{"TinySpread", 997'000'000, 40, -9},
                                         Shape{"Huge", 0, 500, 12},
                                         Shape{"Outlier", 20, 100, -1, 1000},
                                         Shape{"ThroughTheOrigin", 300, 200, -1, 1, false}),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace mktfhe::regression
