#include "regression/src/models/equations/intercept.hpp"

#include <algorithm>

namespace mktfhe::regression {

Intercept::Intercept(const Moments& moments, std::span<const EncodedColumn> columns,
                     const NormalEquations& equations, const Vector& coefficients)
    : fraction_bits_(equations.precision + 1), scales_(equations.scales) {
  for (std::size_t j = 0; j < columns.size(); ++j) {
    sums_.push_back(
        ProductSum().add(moments.sum(j)).add_product(moments.count(), columns[j].centre).total());
  }
  const int widest = std::ranges::max(scales_, {}, &ColumnScale::exponent).exponent;
  const int term_bits = equations.precision + widest;
  ProductSum sum;
  sum.add(shift_left(sums_.back(), scales_.back().shift), term_bits - scales_.back().exponent);
  for (std::size_t j = 0; j < coefficients.size(); ++j) {
    const ColumnScale& scale = scales_[j];
    sum.subtract_product(sums_[j], shift_left(coefficients[j], scale.shift),
                         widest - scale.exponent);
    lever_log2_ = larger(lever_log2_, bit_length(sums_[j]) + scale.shift - scale.exponent);
  }
  value_ = sum.total(term_bits - fraction_bits_, Rounding::rough);
}

Vector Intercept::levers(int bits) const {
  const int greatest = lever_log2_.range().max().convert_to<int>();
  Vector levers;
  for (std::size_t j = 0; j + 1 < sums_.size(); ++j) {
    const Integer scaled =
        shift_left_far_first(sums_[j], scales_[j].shift + (greatest - lever_log2_));
    levers.push_back(
        rescale(scaled, bits - greatest - scales_[j].exponent).assume(below_power(bits)));
  }
  return levers;
}

}  // namespace mktfhe::regression
