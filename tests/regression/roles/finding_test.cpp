// The one rule for training again, and when members agree on what follows.
#include <gmock/gmock.h>

#include <vector>

#include "regression/src/roles/finding.hpp"

namespace mktfhe::regression {
namespace {

using testing::ElementsAre;

std::vector<int> retries(Doubt doubt, int precision) {
  std::vector<int> tried;
  Finding finding{.doubt = doubt, .precision = precision};
  while (const auto higher = finding.higher_precision()) {
    tried.push_back(finding.precision = *higher);
  }
  return tried;
}

TEST(Finding, AddsTwelveBitsWhileTheyMayLiftTheDoubt) {
  EXPECT_THAT(retries(Doubt::none, 30), ElementsAre());
  EXPECT_THAT(retries(Doubt::degeneracy, 30), ElementsAre(42, 54));
  EXPECT_THAT(retries(Doubt::rounding, 62), ElementsAre(74, 86, 96));
}

TEST(Decision, AgreesOnASlopeByWhatItAddsToAPredictor) {
  const Study study(
      Context::create(presets::insecure_test()),
      Schema({{"x", Decimal(0), Decimal(6'000'000'000)}}, {"y", Decimal(0), Decimal(1)}),
      {.family = Family::binomial, .release = Release::sums});
  const auto at = [](double slope) { return Decision{.round = {2, {{"model", {0.5, slope}}}}}; };
  EXPECT_TRUE(at(1e-9).agrees_with(at(1e-9 + 1e-17), study));
  EXPECT_FALSE(at(1e-9).agrees_with(at(1e-9 + 1e-12), study));
}

}  // namespace
}  // namespace mktfhe::regression
