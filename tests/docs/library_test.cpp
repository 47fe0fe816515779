#include <gtest/gtest.h>

#include "library.includes"

namespace {

/// The rows in files/ have the least-squares line rent = 0.8 + 2.1 area.
void expect_the_line(const auto& result) {
  EXPECT_TRUE(result.problems.empty());
  if (!result.coefficients) {
    FAIL() << "there are no coefficients";
  }
  EXPECT_NEAR(result.coefficients->intercept.value_or(0), 0.8, 1e-3);
  EXPECT_NEAR(result.coefficients->slopes.at(0), 2.1, 1e-3);
}

}  // namespace

TEST(SlowDocs, TheLibraryFitsInOneCallAndRoleByRole) {
#include "library.statements"

  expect_the_line(report.result);
  expect_the_line(fit);
}
