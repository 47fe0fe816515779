#include "regression/src/models/equations/centring.hpp"

#include <algorithm>
#include <bit>

namespace mktfhe::regression {

Centring::Centring(const Moments& moments, bool intercept) {
  if (intercept && moments.weight) {
    bits_ = moments.weight->width() + moments.weight->width() % 2;
    const auto shift_bits = std::bit_width(static_cast<unsigned>(bits_ / 2 - 1));
    weight_ = normalize(*moments.weight, bits_, static_cast<int>(shift_bits));
  }
}

Approximate Centring::over(const Approximate& x) const {
  if (!weight_) {
    return x;
  }
  const int bits = std::max(x.mantissa.width() + 2, ModelOptions::min_precision);
  const Integer weight = rescale(weight_->value, bits - bits_);
  // Two more bits keep this product's rounding below the noise.
  return {multiply_fixed(x.mantissa, reciprocal(weight, bits), bits - 2),
          x.exponent + 2 * weight_->shift - (bits_ + 2),
          x.noise + Integer(!weight.bit(bits - 1)) + 2};
}

Approximate Centring::times(const Approximate& x) const {
  constexpr int bits = 18;
  if (!weight_) {
    return x;
  }
  return {multiply_fixed(x.mantissa, rescale(weight_->value, bits - bits_), bits - 2),
          x.exponent - 2 * weight_->shift + (bits_ - 2), x.noise + 1};
}

}  // namespace mktfhe::regression
