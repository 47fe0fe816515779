#include "regression/src/models/least_squares/cholesky.hpp"

#include "operators/lent/arithmetic.hpp"

namespace mktfhe::regression {
namespace {

/// The probe only has to tell a power of two.
constexpr int probe_fraction_bits = 3;

}  // namespace

Cholesky::Cholesky(const NormalEquations& equations)
    : precision_(equations.precision),
      greatest_shift_(precision_ / 3),
      factor_(equations.matrix.size()) {
  // One bit is spare, since rounding can take an entry just past 1.
  const Range entry_range = below_power(precision_ + 1);
  const std::size_t target = equations.features();
  for (std::size_t j = 0; j < target; ++j) {
    const Bit no_pivot = add_pivot(reduced(equations.matrix[j][j], j, j));
    degenerate_.push_back(equations.scales[j].flat | no_pivot | extend_probe(j));
    const Reciprocal& reciprocal = reciprocals_[j];
    for (std::size_t i = j + 1; i <= target; ++i) {
      const Integer scaled =
          scale_up(reduced(equations.matrix[i][j], i, j), reciprocal.shift).assume(entry_range);
      factor_[i].push_back(
          multiply_fixed(scaled, reciprocal.mantissa, precision_).assume(entry_range));
    }
  }
  residual_squares_ = reduced(equations.matrix[target][target], target, target);
}

Integer Cholesky::reduced(const Integer& entry, std::size_t i, std::size_t j) const {
  if (j == 0) {
    return entry;
  }
  const Integer earlier =
      dot_fixed(std::span(factor_[i]).first(j), std::span(factor_[j]).first(j), precision_);
  return (entry - earlier).assume(below_power(precision_ + 1));
}

/// Says whether the pivot counts as zero.
Bit Cholesky::add_pivot(const Integer& pivot) {
  // The first pivot is a diagonal entry, and those are normalized already.
  const Normalized normalized =
      normalize(pivot, precision_, reciprocals_.empty() ? 0 : greatest_shift_);
  reciprocals_.push_back({inverse_sqrt(normalized.value, precision_), normalized.shift});
  return pivot.is_negative() | normalized.too_small;
}

/// LINPACK's condition estimate, at a few bits. Says whether w grew as much as a zero pivot would
/// make it, which catches a collinearity that earlier small pivots hide in their rounding.
Bit Cholesky::extend_probe(std::size_t j) {
  const int factor_bits = std::min(precision_, greatest_shift_ + 2 * probe_fraction_bits);
  Vector row;
  for (const Integer& entry : factor_[j]) {
    row.push_back(entry >> (precision_ - factor_bits));
  }
  const Integer earlier = j == 0 ? Integer(0) : dot_fixed(row, probe_, factor_bits);
  const Integer one = power_of_two(probe_fraction_bits);
  const Integer grown = select(earlier.is_negative(), one, -one) - earlier;

  OverflowWatch watch;
  const Integer scaled = watch.narrow(scale_up(grown, reciprocals_[j].shift),
                                      below_power(greatest_shift_ + 1 + probe_fraction_bits));
  const int mantissa_bits = factor_bits / 2;
  probe_.push_back(multiply_fixed(scaled, reciprocals_[j].mantissa >> (precision_ - mantissa_bits),
                                  mantissa_bits));
  return watch.any();
}

Integer Cholesky::inverse_norm_log2() const { return bit_length(probe_) - probe_fraction_bits; }

Solution Cholesky::solve() const {
  const std::size_t features = reciprocals_.size();
  const int bits = precision_ + Solution::integer_bits(precision_);
  OverflowWatch watch;
  Vector coefficients(features);
  for (std::size_t j = features; j-- > 0;) {
    Vector column;
    for (std::size_t i = j + 1; i < features; ++i) {
      column.push_back(factor_[i][j]);
    }
    const Integer later = dot_fixed(column, std::span(coefficients).subspan(j + 1), precision_);
    const Integer scaled = watch.narrow(
        scale_up(factor_[features][j] - later, reciprocals_[j].shift), below_power(bits - 1));
    coefficients[j] = watch.narrow(multiply_fixed(scaled, reciprocals_[j].mantissa, precision_),
                                   below_power(bits));
  }
  return {.coefficients = std::move(coefficients),
          .residual_squares = residual_squares_,
          .overflowed = watch.any()};
}

}  // namespace mktfhe::regression
