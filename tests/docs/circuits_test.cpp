#include <gtest/gtest.h>

#include <vector>

#include "circuits.includes"

TEST(Docs, ACircuitIsCountedAndEvaluatedInTheClear) {
#include "circuits.statements"

  const mktfhe::Range range = circuit.output_ranges().front();
  EXPECT_TRUE(range == mktfhe::Range(-10100, 10100));
  EXPECT_EQ(range.width(), 15);
  EXPECT_GE(bootstraps, 15U);
  EXPECT_EQ(values, std::vector<mktfhe::BigInt>{-91});
  for (int index = -2; index <= 2; ++index) {
    EXPECT_EQ(circuit.evaluate({0, 0, index}).back(), index * index * index);
  }
}
