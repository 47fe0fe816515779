#pragma once

#include <mktfhe/range.hpp>

namespace mktfhe {

inline BigInt power_of_two(int exponent) {
  BigInt power;
  bit_set(power, static_cast<unsigned>(exponent));
  return power;
}

}  // namespace mktfhe
