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

TEST(Docs, AnUnsignedStudyTakesNoInvitation) {
  using namespace mktfhe::regression;

  const auto parameters = mktfhe::presets::with_release_keys(mktfhe::presets::insecure_test());
  const Study study(mktfhe::Context::create(parameters), load_schema("schema.json"));
  const Member north(study, "north"), south(study, "south");

  const auto model =
      Server(study).train({north.evaluation_key(), north.encrypt(Table("north.csv")),
                           south.evaluation_key(), south.encrypt(Table("south.csv"))});
  expect_the_line(reveal(study, model, {north.share(model), south.share(model)}));
}
