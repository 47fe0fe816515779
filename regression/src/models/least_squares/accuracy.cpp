#include "regression/src/models/least_squares/accuracy.hpp"

#include <bit>

#include "operators/lent/arithmetic.hpp"

namespace mktfhe::regression {
namespace {

// The tolerances as powers of two, each rounded to the strict side.
constexpr int of_standard_error = -10;  // 1e-3
constexpr int of_coefficient = -14;     // 1e-4
constexpr int of_natural_size = -20;    // 1e-6, for an exact fit's zero coefficient

int ceil_log2(std::uint64_t x) { return static_cast<int>(std::bit_width(x - 1)); }

/// The size of the errors in the scaled equations: the solver's, or those of rounded cells.
Integer entry_error(const AccuracyCheck::Subject& subject) {
  const NormalEquations& equations = subject.equations;
  const int summed = ceil_log2(equations.features() + 1) / 2;
  Integer error = subject.solution.lost_bits + summed - equations.precision;
  const int centring = subject.intercept ? (ceil_log2(subject.moments.rows) + 1) / 2 : 0;
  for (std::size_t j = 0; j < subject.columns.size(); ++j) {
    if (subject.columns[j].rounded) {
      const ColumnScale& scale = equations.scales[j];
      error = larger(error, scale.shift + (centring - scale.exponent));
    }
  }
  return error;
}

/// The intercept in the data's own origin, relative to what a unit of the scaled coefficients moves
/// it by: the target's spread, or a slope's unit times that feature's mean.
Integer intercept_size(const AccuracyCheck::Subject& subject) {
  const LinearModel& model = subject.model;
  const BigInt rows = subject.moments.rows;
  const BigInt& denominator = model.slopes.front().denominator;
  Vector terms{subject.columns.back().centre * denominator};
  Integer lever = 0;
  for (std::size_t j = 0; j < model.slopes.size(); ++j) {
    const BigInt& centre = subject.columns[j].centre;
    const ColumnScale& scale = subject.equations.scales[j];
    terms.push_back(model.slopes[j].numerator * -centre);
    lever = larger(
        lever, bit_length(subject.moments.sum(j) + rows * centre) + scale.shift - scale.exponent);
  }
  const ColumnScale& target = subject.equations.scales.back();
  return bit_length(model.intercept.numerator + sum(terms) * rows) + target.shift - lever -
         (target.exponent + static_cast<int>(msb(denominator)));
}

}  // namespace

AccuracyCheck::AccuracyCheck(const Subject& subject)
    : precision_(subject.equations.precision),
      rows_log2_(ceil_log2(subject.moments.rows)),
      inverse_norm_(subject.inverse_norm_log2),
      flat_target_(subject.equations.scales.back().flat),
      constant_target_(equal(subject.equations.target_squares, 0)) {
  Vector with_one = subject.solution.coefficients;
  with_one.emplace_back(power_of_two(precision_));
  const Integer largest = bit_length(with_one) - precision_;
  rounding_defect_ = entry_error(subject) + largest;

  const Integer& residual = subject.solution.residual_squares;
  residual_ = bit_length(residual) - (precision_ + 1);
  exact_fit_ = residual.is_negative() | (residual_ <= rounding_defect_ + largest);

  for (const Integer& coefficient : subject.solution.coefficients) {
    coefficients_.push_back(bit_length(coefficient) - precision_);
  }
  if (subject.intercept) {
    coefficients_.push_back(intercept_size(subject));
  }
}

Bit AccuracyCheck::tolerates(const Integer& defect) const {
  const Integer in_fit = defect + inverse_norm_;
  const Bit within_standard_error =
      (!exact_fit_) & (2 * in_fit + (rows_log2_ - 2 * of_standard_error) <= residual_);

  const Integer error = in_fit + inverse_norm_;
  const Integer least_safe = error + (1 - of_coefficient);
  const Bit zero_is_safe = exact_fit_ & !flat_target_ & (error <= of_natural_size);
  std::vector<Bit> unsafe;
  for (const Integer& size : coefficients_) {
    unsafe.push_back((size < least_safe) & !(zero_is_safe & (size <= error)));
  }
  return constant_target_ | within_standard_error | !any_of(unsafe);
}

Bit AccuracyCheck::imprecise() const { return !tolerates(rounding_defect_); }

Bit AccuracyCheck::unconverged(const Vector& gradient) const {
  const Integer defect = bit_length(gradient) - precision_;
  return (defect > rounding_defect_ + 1) & !tolerates(defect);
}

}  // namespace mktfhe::regression
