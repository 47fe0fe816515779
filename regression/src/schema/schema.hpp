// The schema, and the arithmetic that its checks, its draft and its encoding share.
#pragma once

#include <mktfhe/regression/schema.hpp>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

/// The most decimals at which a span, which is not negative, is an integer of that many bits.
int decimals_that_fit(const Decimal& span, int bits);

}  // namespace mktfhe::regression
