// Arithmetic that goes with exact decimals.
#pragma once

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {

/// `10^exponent`, for an exponent of zero or more.
BigInt power_of_ten(int exponent);

}  // namespace mktfhe::tables
