#include <gtest/gtest.h>

#include <vector>

#include <mktfhe/ledger.hpp>

#include "readme.includes"

TEST(SlowDocs, TheReadmeComputesOnTwoPartiesIntegers) {
#include "readme.statements"

  EXPECT_EQ(value, std::vector<mktfhe::BigInt>{-7 * 12 - 7});
  EXPECT_GT(opening_of(alice, result).flooding_ratio, 80'000);
}
