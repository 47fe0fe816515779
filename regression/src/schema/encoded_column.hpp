#pragma once

#include <mktfhe/range.hpp>

namespace mktfhe::regression {

/// What is public about a column. A cell with d decimals is encrypted as `cell * 10^d - centre`.
struct EncodedColumn {
  /// Of the encrypted integers.
  Range range;
  /// Must be zero for a model without an intercept.
  BigInt centre;
  /// Some cell had more than d decimals.
  bool rounded = false;
};

}  // namespace mktfhe::regression
