// 1/x and 1/sqrt(x), from a table and Newton's steps.
#include <algorithm>
#include <cmath>

#include "operators/lent/fixed_point.hpp"

namespace mktfhe {
namespace {

/// An approximation with its own number of fraction bits.
struct Estimate {
  Integer value;
  int fraction_bits;
};

/// The function at the middle of x's cell, one of 2^bits from 0 to 1, rounded to that many bits.
Estimate tabulated(double (*function)(double), const Integer& x, int fraction_bits, int bits) {
  const int cells = 1 << bits;
  std::vector<BigInt> table;
  for (int cell = 0; cell < cells; ++cell) {
    const double middle = (std::max(cell, cells / 4) + 0.5) / cells;
    table.emplace_back(std::lround(cells * function(middle)));
  }
  return {look_up(from_unsigned_bits(low_bits(x >> (fraction_bits - bits), bits)), table), bits};
}

/// A larger table costs more than the step of Newton's that it saves.
constexpr int reciprocal_table_bits = 8;
constexpr int inverse_sqrt_table_bits = 6;

/// To a relative 2^-accuracy, by Newton's step y += y * (1 - x*y). That squares the error, so each
/// step needs only half the bits of the next.
Estimate estimate_reciprocal(const Integer& x, int fraction_bits, double accuracy) {
  const int bits = static_cast<int>(std::ceil(accuracy)) + 1;
  if (bits <= reciprocal_table_bits) {  // half a cell is at most 2^(1 - bits) of x
    return tabulated([](double v) { return 1 / v; }, x, fraction_bits, bits);
  }
  const double earlier_accuracy = (accuracy + 1) / 2;
  const Estimate y = estimate_reciprocal(x, fraction_bits, earlier_accuracy);

  const int error_bits = bits + 1;
  const int product_bits = fraction_bits + y.fraction_bits;
  const int cancelled = static_cast<int>(earlier_accuracy - 0.2);
  const Integer error = ProductSum()
                            .add(1, product_bits)
                            .subtract_product(x, y.value)
                            .total(product_bits - error_bits, below_power(error_bits - cancelled));
  const Integer next = ProductSum()
                           .add(y.value, error_bits)
                           .add_product(y.value, error)
                           .total(y.fraction_bits + 1, Range::of_unsigned_bits(bits + 3));
  return {next, bits};
}

/// Half a cell of the table is 2^-5 of x at most, and the entries are rounded.
constexpr double inverse_sqrt_table_accuracy = 5.6;

/// To a relative 2^-accuracy, by Newton's step y += y * (1 - x*y^2) / 2. That turns an error e into
/// 1.5 e^2, so each step needs only half the bits of the next.
Estimate estimate_inverse_sqrt(const Integer& x, int fraction_bits, double accuracy) {
  if (accuracy <= inverse_sqrt_table_accuracy) {
    return tabulated([](double v) { return 1 / std::sqrt(v); }, x, fraction_bits,
                     inverse_sqrt_table_bits);
  }
  const double earlier_accuracy = std::max(accuracy / 2 + 0.8, inverse_sqrt_table_accuracy);
  const Estimate y = estimate_inverse_sqrt(x, fraction_bits, earlier_accuracy);
  const int bits = static_cast<int>(std::ceil(accuracy)) + 2;

  const Integer x_y_squared =
      multiply_fixed(x, square(y.value), std::max(fraction_bits + 2 * y.fraction_bits - bits, 0));
  const int error_bits = std::min(bits, fraction_bits + 2 * y.fraction_bits);
  // The leading bits cancel, so their partial products are never built.
  const Integer error =
      (Integer(power_of_two(error_bits)) - x_y_squared)
          .assume(below_power(error_bits + 2 - static_cast<int>(earlier_accuracy)));
  const Integer step = multiply_fixed(y.value, error, y.fraction_bits + 1 + error_bits - bits);
  return {
      (rescale(y.value, bits - y.fraction_bits) + step).assume(Range::of_unsigned_bits(bits + 2)),
      bits};
}

}  // namespace

Integer reciprocal(const Integer& x, int fraction_bits) {
  return estimate_reciprocal(x, fraction_bits, fraction_bits - 1).value;
}

Integer inverse_sqrt(const Integer& x, int fraction_bits) {
  const Estimate y = estimate_inverse_sqrt(x, fraction_bits, fraction_bits);
  return rescale(y.value, fraction_bits - y.fraction_bits);
}

}  // namespace mktfhe
