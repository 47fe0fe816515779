#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "experiments/support/product_noise.hpp"

namespace mktfhe::experiments {
namespace {

/// `std128` with a short LWE key, and enough parties for the dot product to fill its budget.
Setting shortened(KeyMode mode) {
  ParameterValues values = presets::without_release_keys(presets::std128(mode)).values();
  values.name = "insecure-short";
  values.lwe_dimension = 64;
  const int parties = mode == KeyMode::multi ? 4 : mode == KeyMode::collective ? 8 : 16;
  return {Parameters(values), parties, 1, 1, 1, 1};
}

void expect_to_follow_the_model(const GateKinds::Kind& kind) {
  SCOPED_TRACE(kind.name);
  // With so many, 10% is four standard errors.
  ASSERT_GE(kind.independent_samples, 800);
  const double squares =
      std::inner_product(kind.errors.begin(), kind.errors.end(), kind.errors.begin(), 0.0);
  EXPECT_NEAR(std::sqrt(squares / static_cast<double>(kind.errors.size()) / kind.variance), 1, 0.1);
  EXPECT_LE(kind.variance, kind.bound);
  EXPECT_EQ(kind.wrong_gates, 0);
}

using SlowTableNoise = ::testing::TestWithParam<KeyMode>;

TEST_P(SlowTableNoise, OfSelectorsLanesAndColumnsFollowsTheModel) {
  const Setting setting = shortened(GetParam());
  GateKinds gates(setting);
  ColumnNoise columns(setting);
  ASSERT_GT(columns.bootstraps(1), 0U);
  for (const double worth : {400, 800}) {
    Testbed testbed(setting, /*keep_keys=*/true);
    gates.sample(testbed, 512);
    while (columns.kind().independent_samples < worth) {
      columns.sample(testbed, 1);
    }
  }
  for (const std::string name : {"selector", "lane"}) {
    const auto kind = std::ranges::find(gates.kinds(), name, &GateKinds::Kind::name);
    ASSERT_NE(kind, gates.kinds().end()) << name;
    expect_to_follow_the_model(*kind);
  }
  expect_to_follow_the_model(columns.kind());
  EXPECT_GT(columns.kind().variance, columns.kind().bound / 2);
}

INSTANTIATE_TEST_SUITE_P(, SlowTableNoise, ::testing::ValuesIn(all_key_modes),
                         [](const auto& test) { return std::string(word_for(test.param)); });

}  // namespace
}  // namespace mktfhe::experiments
