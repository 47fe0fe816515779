#include "regression/src/models/equations/factorization.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace mktfhe::regression {
namespace {

/// The probe only has to tell a power of two.
constexpr int probe_bits = 2;

/// A coefficient of size c errs by about c^3 * 2^-precision, so no larger one meets the tolerance.
int solution_integer_bits(int precision) { return std::max(3, (precision - 15) / 2); }

}  // namespace

Factorization::Factorization(const NormalEquations& equations)
    : precision_(equations.precision),
      greatest_shift_((precision_ - 3) / 3),
      factor_(equations.matrix.size()),
      weighted_(equations.matrix.size()) {
  const std::size_t target = equations.features();
  const Integer& any_value = equations.matrix.back().back();
  for (std::size_t j = 0; j < target; ++j) {
    begin_stage(any_value, "factor");
    const Integer diagonal = reduced(equations, j, j);
    begin_stage(any_value, "pivots");
    const Bit no_pivot = add_pivot(diagonal);
    begin_stage(any_value, "checks");
    degenerate_.push_back(equations.scales[j].flat | no_pivot | extend_probe(j));

    begin_stage(any_value, "factor");
    const Pivot& pivot = pivots_[j];
    for (std::size_t i = j + 1; i <= target; ++i) {
      // Rounding can take an entry just past its bound, so one more bit is built and watched.
      const Integer scaled = shift_left_far_first(reduced(equations, i, j), pivot.shift);
      weighted_[i].push_back(
          watch_.narrow(j == 0 ? scaled : scaled.assume(below_power(precision_ + 1)), precision_));
      const Integer quotient = ProductSum()
                                   .add_product(pivot.reciprocal, weighted_[i][j])
                                   .total(precision_, below_power(precision_ + 2), Rounding::rough);
      factor_[i].push_back(watch_.narrow(quotient, precision_ + 1));
    }
  }
  residual_squares_ = reduced(equations, target, target);
}

Integer Factorization::reduced(const NormalEquations& equations, std::size_t i,
                               std::size_t j) const {
  if (j == 0) {
    return equations.entry(i, j);
  }
  ProductSum sum;
  sum.add(equations.matrix[i][j], precision_ - NormalEquations::guard_bits);
  for (std::size_t k = 0; k < j; ++k) {
    sum.subtract_product(weighted_[j][k], factor_[i][k]);
  }
  return sum.total(precision_, below_power(precision_ + 1), Rounding::rough);
}

/// Says whether the pivot counts as zero.
Bit Factorization::add_pivot(const Integer& pivot) {
  // The first pivot is a diagonal entry, and those are normalized already.
  const int greatest = pivots_.empty() ? 0 : greatest_shift_;
  const Normalized normalized =
      normalize(watch_.narrow(pivot, precision_), precision_,
                static_cast<int>(std::bit_width(static_cast<unsigned>(greatest))));
  pivots_.push_back(
      {reciprocal(normalized.value, precision_), normalized.shift.assume({0, greatest})});
  return pivot.is_negative() | normalized.too_small | (normalized.shift > greatest);
}

/// LINPACK's condition estimate, at a few bits. Says whether v grew as much as a zero pivot would
/// make it, which catches a collinearity that earlier small pivots hide in their rounding.
Bit Factorization::extend_probe(std::size_t j) {
  const int factor_bits = greatest_shift_ + 1;
  ProductSum sum;
  for (std::size_t k = 0; k < j; ++k) {
    sum.add_product(probe_[k], factor_[j][k] >> (precision_ - factor_bits));
  }
  const Integer earlier = sum.total(factor_bits);
  const Integer one = power_of_two(probe_bits);
  const Integer grown = select(earlier.is_negative(), one, -one) - earlier;

  OverflowWatch growth;
  probe_.push_back(growth.narrow(shift_left_far_first(grown, pivots_[j].shift),
                                 greatest_shift_ + 1 + probe_bits));
  return growth.any();
}

/// The greatest term of `e^T * A^-1 * e = sum v_j^2 / D_jj`, for the probe's signs e.
Integer Factorization::inverse_norm_log2() const {
  constexpr int reciprocal_bits = 2;
  Vector terms;
  for (std::size_t j = 0; j < probe_.size(); ++j) {
    const Integer size = magnitude(probe_[j]) + Integer(probe_[j].is_negative());
    terms.push_back(multiply_fixed(multiply_fixed(size, size, probe_bits),
                                   pivots_[j].reciprocal >> (precision_ - reciprocal_bits),
                                   probe_bits + reciprocal_bits - 1) >>
                    1);
  }
  return bit_length(terms);
}

Solution Factorization::solve() const {
  const std::size_t features = this->features();
  OverflowWatch watch;
  Vector coefficients(features);
  for (std::size_t j = features; j-- > 0;) {
    ProductSum sum;
    sum.add(factor_[features][j], precision_);
    for (std::size_t i = j + 1; i < features; ++i) {
      sum.subtract_product(coefficients[i], factor_[i][j]);
    }
    coefficients[j] =
        watch.narrow(shift_left_far_first(sum.total(precision_, Rounding::rough), pivots_[j].shift),
                     precision_ + solution_integer_bits(precision_));
  }
  return {.coefficients = std::move(coefficients),
          .residual_squares = residual_squares_,
          .overflowed = watch.any()};
}

}  // namespace mktfhe::regression
