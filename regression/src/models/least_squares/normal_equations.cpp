#include "regression/src/models/least_squares/normal_equations.hpp"

#include <algorithm>

namespace mktfhe::regression {

NormalEquations::NormalEquations(const Moments& moments, bool intercept, int fraction_bits)
    : precision(fraction_bits), matrix(moments.columns) {
  const auto exact = [&](std::size_t i, std::size_t j) {
    return intercept ? moments.centred_product(i, j) : moments.product(i, j);
  };
  for (std::size_t i = 0; i < moments.columns; ++i) {
    const Integer squares = exact(i, i);
    const int exponent = (squares.width() + 1) / 2;
    const Normalized diagonal =
        normalize(squares, 2 * exponent, std::min(exponent - 1, precision / 2));
    scales.push_back({exponent, diagonal.shift, diagonal.too_small});

    for (std::size_t j = 0; j < i; ++j) {
      // By Cauchy-Schwarz, the scaled entry is below 1.
      const int bits = exponent + scales[j].exponent;
      const Integer scaled =
          scale_up(exact(i, j).assume(below_power(bits)), diagonal.shift + scales[j].shift);
      matrix[i].push_back(rescale(scaled, precision - bits).assume(below_power(precision)));
    }
    matrix[i].push_back(rescale(diagonal.value, precision - 2 * exponent));
    target_squares = squares;
  }
}

}  // namespace mktfhe::regression
