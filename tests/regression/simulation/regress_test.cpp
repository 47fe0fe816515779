// `regress`, which runs the members' and the server's loops in memory.
#include <gmock/gmock.h>

#include <algorithm>
#include <string>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/regress.hpp>

namespace mktfhe::regression {
namespace {

RegressOptions line(KeyMode keys) {
  return {.in_memory = {Table::from_bytes("rows", "x,y\n0,1\n1,3\n2,5\n3,7\n")},
          .target = "y",
          .study = {.model = {.precision = 14}, .parameters = "insecure-test", .keys = keys},
          .server = {.adders = Adders::ripple}};
}

TEST(Regress, NeedsData) { EXPECT_THROW(regress({}), InvalidArgument); }

TEST(Regress, TellsThePlanTheKeyRoundsAndAllItsProgress) {
  std::vector<std::size_t> planned;
  std::vector<std::size_t> done;
  std::vector<std::string> steps;
  const RegressReport report =
      regress(line(KeyMode::joint),
              {.plan = [&](const Plan& plan) { planned.push_back(plan.bootstraps); },
               .progress = [&](std::size_t so_far, std::size_t) { done.push_back(so_far); },
               .step = [&](const std::string& step) { steps.push_back(step); }});
  EXPECT_THAT(report.result.coefficients.value_or(Coefficients()).slopes,
              testing::ElementsAre(testing::DoubleNear(2, 1e-3)));
  EXPECT_THAT(planned, testing::ElementsAre(report.plan.bootstraps));
  EXPECT_TRUE(std::ranges::is_sorted(done));
  EXPECT_EQ(done.back(), report.plan.bootstraps);
  EXPECT_THAT(steps, testing::IsSupersetOf({"mixing the joint key: turn 2 of 2, at party-02",
                                            "making the evaluation key, at party-01"}));
}

TEST(Regress, StopsBetweenTwoMembersKeys) {
  int keys_begun = 0;
  const Observer observer{
      .should_stop = [&] { return keys_begun > 0; },
      .step = [&](const std::string& step) { keys_begun += step.starts_with("making") ? 1 : 0; }};
  EXPECT_THROW(regress(line(KeyMode::multi), observer), Cancelled);
  EXPECT_EQ(keys_begun, 1);
}

}  // namespace
}  // namespace mktfhe::regression
