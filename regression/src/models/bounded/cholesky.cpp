#include "regression/src/models/bounded/cholesky.hpp"

#include <bit>

namespace mktfhe::regression {

Cholesky::Cholesky(const std::vector<Reals>& lower_triangle, int bits)
    : factor_(lower_triangle.size()) {
  constexpr int least_pivot = 4;
  const int greatest_shift = bits / 2 - 2;
  const auto shift_bits = static_cast<int>(std::bit_width(static_cast<unsigned>(greatest_shift)));
  OverflowWatch watch;
  for (std::size_t j = 0; j < factor_.size(); ++j) {
    const auto reduced = [&](std::size_t i) {
      RealSum sum;
      sum.add(lower_triangle[i][j]);
      for (std::size_t k = 0; k < j; ++k) {
        if (i == j) {
          sum.subtract_square(factor_[j][k]);
        } else {
          sum.subtract_product(factor_[i][k], factor_[j][k]);
        }
      }
      return sum;
    };
    const Integer pivot = reduced(j).total(bits).at(bits);
    definite_ = definite_ & (pivot >= least_pivot);
    const Normalized held =
        normalize(smaller(larger(pivot, least_pivot), power_of_two(bits) - 1), bits, shift_bits);
    pivots_.push_back({{inverse_sqrt(held.value >> 2, bits - 2), bits - 2},
                       held.shift.assume({0, greatest_shift})});
    for (std::size_t i = j + 1; i < factor_.size(); ++i) {
      factor_[i].push_back(over_pivot(reduced(i), j, bits - 1, 0, watch));
    }
  }
  definite_ = definite_ & !watch.any();
}

Real Cholesky::over_pivot(const RealSum& sum, std::size_t j, int bits, int size,
                          OverflowWatch& watch) const {
  const Pivot& pivot = pivots_[j];
  const Real dividend =
      sum.total(bits + 1 + pivot.shift.range().max().convert_to<int>(), Rounding::rough);
  const Real shifted{shift_left(dividend.units, pivot.shift), dividend.bits};
  return RealSum()
      .add_product(shifted.cut(bits + 2).within(size, watch), pivot.inverse)
      .total(bits, Rounding::rough)
      .within(size, watch);
}

Reals Cholesky::forward(const Reals& b, int bits, int size, OverflowWatch& watch) const {
  Reals x;
  for (std::size_t j = 0; j < b.size(); ++j) {
    RealSum sum;
    sum.add(b[j]);
    for (std::size_t k = 0; k < j; ++k) {
      sum.subtract_product(factor_[j][k], x[k]);
    }
    x.push_back(over_pivot(sum, j, bits, size, watch));
  }
  return x;
}

Reals Cholesky::backward(const Reals& b, int bits, int size, OverflowWatch& watch) const {
  Reals x(b.size());
  for (std::size_t j = b.size(); j-- > 0;) {
    RealSum sum;
    sum.add(b[j]);
    for (std::size_t i = j + 1; i < b.size(); ++i) {
      sum.subtract_product(factor_[i][j], x[i]);
    }
    x[j] = over_pivot(sum, j, bits, size, watch);
  }
  return x;
}

}  // namespace mktfhe::regression
