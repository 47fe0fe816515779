#include "regression/src/models/equations/normal_equations.hpp"

#include <algorithm>
#include <bit>

namespace mktfhe::regression {
namespace {

/// A range may be 2^15 times its column's spread. It may be 2^31 times at a raised precision, and
/// where an encrypted total weight may leave most of its own range unused.
int shift_bits(const Moments& moments, int exponent, int precision) {
  const Range count = moments.count().range();
  const auto ever_needed = std::bit_width(static_cast<unsigned>(exponent - 1));
  return std::min(static_cast<int>(ever_needed),
                  precision < 36 && count.min() == count.max() ? 4 : 5);
}

/// An entry off the diagonal, over 2^dropped. By Cauchy-Schwarz it is below 2^bits.
Integer cross_product(const Moments& moments, bool intercept, std::size_t i, std::size_t j,
                      int bits, int dropped) {
  const Range range = below_power(bits - dropped);
  if (!intercept) {
    return (moments.product(i, j) >> dropped).assume(range);
  }
  return ProductSum()
      .add_product(moments.product(i, j), moments.count())
      .subtract_product(moments.sum(i), moments.sum(j))
      .total(dropped, range);
}

}  // namespace

NormalEquations::NormalEquations(const Moments& moments, bool intercept, int fraction_bits)
    : precision(fraction_bits), matrix(moments.columns) {
  const int kept = precision + guard_bits;
  for (std::size_t i = 0; i < moments.columns; ++i) {
    begin_stage(moments.sum(i), "centring");
    const Integer squares = intercept ? moments.centred_squares(i) : moments.product(i, i);
    begin_stage(squares, "scaling");
    const int exponent = (squares.width() + 1) / 2;
    const Normalized diagonal =
        normalize(squares, 2 * exponent, shift_bits(moments, exponent, precision));
    scales.push_back({exponent, diagonal.shift, diagonal.too_small});
    constant_target = !any_of(squares.bits());

    for (std::size_t j = 0; j < i; ++j) {
      const Integer shift = diagonal.shift + scales[j].shift;
      const int bits = exponent + scales[j].exponent;
      // No shift brings these low bits into view.
      const int dropped = std::max(0, bits - kept - shift.range().max().convert_to<int>());
      begin_stage(squares, "centring");
      const Integer product = cross_product(moments, intercept, i, j, bits, dropped);
      begin_stage(squares, "scaling");
      matrix[i].push_back(rescale(shift_left_far_first(product, shift), kept + dropped - bits)
                              .assume(below_power(kept)));
    }
    matrix[i].push_back(rescale(diagonal.value, kept - 2 * exponent));
  }
}

}  // namespace mktfhe::regression
