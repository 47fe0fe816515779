// The one rule for training again.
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

}  // namespace
}  // namespace mktfhe::regression
