#include <gtest/gtest.h>

#include <mktfhe/mktfhe.hpp>

#include "cluster.includes"

namespace {

/// Stands for `main`. tests/cluster has runs on several ranks.
int run_program(int& ranks) {
#include "cluster.statements"

  ranks = cluster.ranks();
  return 0;
}

}  // namespace

TEST(Docs, AProgramWithoutALauncherIsTheOnlyRank) {
  int ranks = 0;
  EXPECT_EQ(run_program(ranks), 0);
  EXPECT_EQ(ranks, 1);
}
