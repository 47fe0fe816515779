#include "regression/src/models/equations/accuracy.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "regression/src/models/tolerance.hpp"

namespace mktfhe::regression {
namespace {

/// A coefficient below 2^-this has a wider tolerance by its natural size than by its value.
constexpr int telling_bits = 8;
/// Of the residual, for standard errors.
constexpr int three_digits = 10;

int ceil_log2(std::uint64_t x) { return static_cast<int>(std::bit_width(x - 1)); }

int log2_squared_down(double x) { return static_cast<int>(std::floor(2 * std::log2(x))); }

/// log2 of a bound on the errors in the scaled equations: the solver's, or those of rounded cells.
/// Either is twice the unit that is rounded to, and about four standard deviations.
Integer entry_error(const AccuracyCheck::Subject& subject) {
  const NormalEquations& equations = subject.equations;
  Integer unit = subject.solution.lost_bits - equations.precision;
  // A cell's error counts by the root of its weight, and again by that of the total once centred.
  const BigInt count = subject.moments.count().range().max();
  const BigInt weight = (count / subject.moments.rows) * (subject.intercept ? count : 1);
  const int centring = static_cast<int>(msb(2 * weight + 1)) / 2;
  for (std::size_t j = 0; j < subject.columns.size(); ++j) {
    if (subject.columns[j].rounded) {
      const ColumnScale& scale = equations.scales[j];
      unit = larger(unit, scale.shift + (centring - scale.exponent));
    }
  }
  return unit + 1;
}

/// log2(1 + sum of the squared coefficients), rounded up. Each is taken to the nearest odd eighth.
Integer length_squared(const Vector& coefficients, int precision) {
  ProductSum sixteenths;
  for (const Integer& coefficient : coefficients) {
    const Integer quarters = magnitude(coefficient >> (precision - 2));
    sixteenths.add_square(quarters).add(quarters);
  }
  return bit_length(sixteenths.add(16).total() >> 4);
}

/// log2 of the least coefficient, rounded down. The intercept counts by how much of it an error in
/// the slopes can move.
Integer least_size(const AccuracyCheck::Subject& subject) {
  Vector sizes;
  for (const Integer& coefficient : subject.solution.coefficients) {
    sizes.push_back(bit_length(coefficient >> (subject.equations.precision - telling_bits - 1)));
  }
  Integer least = sizes.front();
  for (const Integer& size : std::span(sizes).subspan(1)) {
    least = smaller(least, size);
  }
  least = least - (telling_bits + 2);
  if (!subject.intercept) {
    return least;
  }
  // The levers of several features add up as the sides of a right angle do.
  const int several = static_cast<int>(std::bit_width(sizes.size())) / 2;
  const Intercept& intercept = *subject.intercept;
  const Integer size = larger(bit_length(intercept.value()) - intercept.lever_log2(),
                              intercept.fraction_bits() - telling_bits - 1);
  return smaller(least, size - (intercept.fraction_bits() + 1 + several));
}

}  // namespace

AccuracyCheck::AccuracyCheck(const Subject& subject)
    : precision_(subject.equations.precision),
      inverse_norm_(subject.inverse_norm_log2),
      flat_target_(subject.equations.scales.back().flat),
      constant_target_(subject.equations.constant_target) {
  const Integer in_entries = entry_error(subject);
  const Integer length = length_squared(subject.solution.coefficients, precision_);
  defect_squared_ = 2 * in_entries + length;
  residual_noise_ = in_entries + length;

  const Integer& residual = subject.solution.residual_squares;
  const Integer residual_log2 =
      bit_length(residual.assume({0, residual.range().max()})) - (precision_ + 1);
  has_residual_ = !residual.is_negative();
  residual_bits_ = residual_log2 - residual_noise_;

  const std::size_t features = subject.equations.features();
  const std::uint64_t fitted = features + (subject.intercept ? 1 : 0);
  if (subject.moments.rows > fitted) {
    has_standard_errors_ = has_residual_ & (residual_bits_ >= 2);
    const auto freedom = static_cast<double>(subject.moments.rows - fitted);
    by_standard_error_squared_ =
        residual_log2 + log2_squared_down(tolerance::of_standard_error / std::sqrt(freedom));
  }

  // A natural size is the root of the target's diagonal entry over the feature's, which is below 1.
  const Bit half_or_more = subject.equations.entry(features, features).bit(precision_ - 1);
  by_natural_size_squared_ =
      Integer(half_or_more) + log2_squared_down(tolerance::of_natural_size / 2);
  by_value_squared_ = 2 * least_size(subject) + log2_squared_down(tolerance::of_value);

  if (subject.cut_at_tolerance) {
    // Of the target's spread. It is 0, unless the target is flat.
    const Integer spread =
        (bit_length(subject.equations.entry(features, features)) - (precision_ - 1)) >> 1;
    // A natural size is at least half of that spread, and the cut takes an eighth of its tolerance.
    cut_ = spread + std::ilogb(tolerance::of_natural_size / 16);
    // A fit that is exact within the tolerance opens no residual. Any other keeps three digits.
    const Integer least = 2 * spread + log2_squared_down(tolerance::of_natural_size);
    has_residual_ = has_residual_ & (residual_log2 >= least);
    residual_noise_ = larger(residual_noise_, least + select(has_residual_, -three_digits, 1));
  }
}

Integer AccuracyCheck::no_finer(const Integer& noise, const Integer& unit_log2) const {
  return cut_ ? larger(noise, *cut_ + unit_log2) : noise;
}

Bit AccuracyCheck::tolerates(const Integer& defect_squared) const {
  const Integer in_fit = defect_squared + inverse_norm_;
  const Integer in_coefficient = in_fit + inverse_norm_;
  const Bit by_size =
      (in_coefficient <= by_natural_size_squared_) | (in_coefficient <= by_value_squared_);
  return constant_target_ | (has_standard_errors_ & (in_fit <= by_standard_error_squared_)) |
         (by_size & !flat_target_);
}

Bit AccuracyCheck::imprecise() const { return !tolerates(defect_squared_); }

Bit AccuracyCheck::rough_residual() const {
  return has_residual_ & (residual_bits_ >= -1) & (residual_bits_ < three_digits);
}

Integer AccuracyCheck::noise_of(const Integer& coefficient, const Integer& unit_log2) const {
  // No diagonal entry passes 1, so no standard error is below the residual's deviation.
  const Integer allowed_to_all =
      larger(by_natural_size_squared_,
             select(has_standard_errors_, by_standard_error_squared_, by_natural_size_squared_));
  const Integer half_bound = (defect_squared_ + 2 * inverse_norm_ - 1) >> 1;
  const Integer for_all =
      select(imprecise(), half_bound, smaller(half_bound, (allowed_to_all >> 1) - 2));
  // It is at least 0: the last bit is within the bound of any fit that passes.
  const Integer by_own_value = bit_length(coefficient >> -std::ilogb(tolerance::of_value / 4)) - 1;
  return no_finer(larger(for_all + unit_log2, smaller(half_bound + unit_log2, by_own_value)),
                  unit_log2);
}

Bit AccuracyCheck::unconverged(const Vector& gradient) const {
  // Unlike rounding, all of a gradient may lie in the direction that the equations fix least.
  const Integer greatest_squared = 2 * (bit_length(gradient) - precision_);
  return (greatest_squared > defect_squared_ + 2) &
         !tolerates(greatest_squared + ceil_log2(gradient.size()));
}

}  // namespace mktfhe::regression
