#include <gtest/gtest.h>

#include <vector>

#include "readme.includes"

TEST(SlowDocs, TheReadmeComputesOnTwoPartiesIntegers) {
#include "readme.statements"

  EXPECT_EQ(value, std::vector<mktfhe::BigInt>{-7 * 12 - 7});
}
