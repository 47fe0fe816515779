#pragma once

#include <optional>

#include "operators/lent/fixed_point.hpp"
#include "regression/lent/moments.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression {

/// Centring multiplies the equations by the total weight, and this takes it out of a result again.
/// A count of rows is public, so it is left in, for those who open the result.
class Centring {
 public:
  Centring(const Moments& moments, bool intercept);

  Approximate over(const Approximate& x) const;
  /// To 16 bits.
  Approximate times(const Approximate& x) const;

 private:
  /// The weight is `value * 4^-shift`, and that value has `bits_` bits.
  std::optional<Normalized> weight_;
  int bits_ = 0;
};

}  // namespace mktfhe::regression
