#include "operators/lent/fixed_point.hpp"

#include <gmock/gmock.h>

#include <bit>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <random>

#include <mktfhe/circuit.hpp>

#include "operators/lent/real.hpp"

namespace mktfhe {
namespace {

using Wide = boost::multiprecision::cpp_bin_float_100;

double relative_error(const Wide& value, const Wide& exact) {
  return abs(value / exact - 1).convert_to<double>();
}

TEST(FixedPoint, ReciprocalAndInverseSqrtMeetTheirPrecision) {
  std::mt19937_64 random(1);
  for (const int bits : {12, 14, 18, 25, 26, 27, 34, 50, 96}) {
    Circuit circuit;
    const Integer input = circuit.input(Range::of_unsigned_bits(bits));
    circuit.output(reciprocal(input, bits));
    circuit.output(inverse_sqrt(input, bits));
    const BigInt one = power_of_two(bits);
    for (int trial = 0; trial < 450; ++trial) {
      // The first estimate is worst at the ends of its table's cells.
      const BigInt inside = ((BigInt(random()) << 64) + random()) % (one * 3 / 4);
      const BigInt x =
          trial < 384 ? (one >> 8) * (64 + (trial + 1) / 2) - trial % 2 : one / 4 + inside;
      const Wide exact = Wide(one) / Wide(x);
      const std::vector<BigInt> found = circuit.evaluate({x});
      ASSERT_LE(std::max(relative_error(Wide(found[0]), Wide(one) * exact),
                         relative_error(Wide(found[1]), Wide(one) * sqrt(exact))),
                std::ldexp(2, -bits))
          << bits << " bits, " << x;
    }
  }
}

TEST(FixedPoint, NormalizeAndBitLengthAreExact) {
  for (const int shift_bits : {0, 1, 2, 3}) {
    const int greatest = (1 << shift_bits) - 1;
    Circuit circuit;
    const Integer x = circuit.input(Range::of_unsigned_bits(10));
    const Normalized normalized = normalize(x, 10, shift_bits);
    for (const Integer& output : {normalized.value, normalized.shift, Integer(normalized.too_small),
                                  bit_length(x), bit_length(-1 - x)}) {
      circuit.output(output);
    }
    for (unsigned value = 0; value < 1024; ++value) {
      int shift = 0;
      while (shift < greatest && value << (2 * shift) < 256) {
        ++shift;
      }
      const unsigned scaled = value << (2 * shift);
      const auto length = std::bit_width(value | 1U);
      ASSERT_EQ(circuit.evaluate({value}),
                (std::vector<BigInt>{scaled, shift, scaled < 256 ? 1 : 0, length, length}));
    }
  }
}

TEST(FixedPoint, ARealSumAlignsItsTermsAndRoundsOnce) {
  Circuit circuit;
  const Real a{circuit.input({-16, 15}), 3};
  const Real b{circuit.input({-8, 7}), 1};
  RealSum sum;
  sum.add(b).add_square(a).subtract_square(b).subtract_product(a, b);
  EXPECT_EQ(sum.total(10).bits, 6);
  circuit.output(sum.total(10).units);
  circuit.output(sum.total(2).units);
  for (int x = -16; x < 16; ++x) {
    for (int y = -8; y < 8; ++y) {
      const int exact = 32 * y + x * x - 16 * y * y - 4 * x * y;
      const std::vector<BigInt> found = circuit.evaluate({x, y});
      ASSERT_EQ(found[0], exact);
      ASSERT_LT(abs(16 * found[1] - exact), 16);
    }
  }
}

}  // namespace
}  // namespace mktfhe
