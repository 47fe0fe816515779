#include "regression/src/models/least_squares/fit.hpp"

#include <algorithm>

#include "operators/lent/arithmetic.hpp"
#include "regression/src/models/least_squares/accuracy.hpp"
#include "regression/src/models/least_squares/cholesky.hpp"
#include "regression/src/models/least_squares/descent.hpp"

namespace mktfhe::regression {
namespace {

/// How far the target's shift stayed below its greatest: a count that is never negative.
Integer unused_shift(const ColumnScale& scale) { return scale.shift.range().max() - scale.shift; }

/// Undoing the scale is multiplying by 2^(this + unused_shift).
int least_exponent(const ColumnScale& scale) {
  return scale.exponent - scale.shift.range().max().convert_to<int>();
}

/// Undoes the scaling of the coefficients, and finds the intercept that goes with them.
LinearModel model_of(const Vector& coefficients, const NormalEquations& equations,
                     const Moments& moments, bool intercept) {
  const std::size_t features = coefficients.size();
  const std::span feature_scales = std::span(equations.scales).first(features);
  const ColumnScale& target = equations.scales.back();
  const int widest = std::ranges::max(feature_scales, {}, &ColumnScale::exponent).exponent;
  // Of the intercept's sum, what lies below the precision of the target's least spread.
  const int last_place = least_exponent(target) - equations.precision;
  const int denominator_bits = std::max(0, widest - last_place);
  const BigInt denominator = power_of_two(denominator_bits);

  LinearModel model{.intercept = {0, denominator}};
  Vector slopes;
  for (std::size_t j = 0; j < features; ++j) {
    const ColumnScale& scale = feature_scales[j];
    slopes.push_back(shift_left(coefficients[j], scale.shift + unused_shift(target))
                     << (last_place - scale.exponent + denominator_bits));
    model.slopes.push_back({slopes.back(), denominator});
  }
  if (intercept) {
    const int dropped = last_place + denominator_bits;
    const Integer explained = dot_fixed(slopes, std::span(moments.values).first(features), dropped)
                              << dropped;
    model.intercept = {(moments.sum(features) << denominator_bits) - explained,
                       denominator * moments.rows};
  }
  return model;
}

SumsOfSquares sums_of_squares(const Integer& residual, const NormalEquations& equations,
                              const BigInt& centring) {
  const ColumnScale& target = equations.scales.back();
  const Integer clamped =
      select(residual.is_negative(), 0, residual).assume({0, residual.range().magnitude()});
  const int exponent = 2 * least_exponent(target) - equations.precision;
  return {{shift_left(clamped, unused_shift(target) << 1) << std::max(exponent, 0),
           centring << std::max(-exponent, 0)},
          {equations.target_squares, centring}};
}

/// 1 + the position of the first flag that is set, or 0.
Integer first_set(const std::vector<Bit>& flags) {
  Integer first = 0;
  for (std::size_t j = flags.size(); j > 0; --j) {
    first = select(flags[j - 1], j, first);
  }
  return first;
}

void clear_if(const Bit& condition, Fit& fit) {
  const auto clear = [&](Scaled& x) { x.numerator = select(condition, 0, x.numerator); };
  std::ranges::for_each(fit.model.slopes, clear);
  clear(fit.model.intercept);
  clear(fit.training.residual);
  clear(fit.training.total);
  fit.imprecise = fit.imprecise & !condition;
  fit.unconverged = fit.unconverged & !condition;
}

}  // namespace

Fit fit(const Moments& moments, const std::vector<EncodedColumn>& columns,
        const SolverSettings& settings) {
  const NormalEquations equations(moments, settings.intercept, settings.precision);
  // Descent needs the factor too: it cannot see collinearity, nor how far a gradient is from home.
  const Cholesky cholesky(equations);
  const Solution solution = settings.method == Method::formula
                                ? cholesky.solve()
                                : descend(equations, settings.learning_rate, settings.iterations);

  Fit result;
  result.model = model_of(solution.coefficients, equations, moments, settings.intercept);
  result.training =
      sums_of_squares(solution.residual_squares, equations, settings.intercept ? moments.rows : 1);
  const AccuracyCheck check({moments, columns, equations, solution, result.model,
                             settings.intercept, cholesky.inverse_norm_log2()});
  result.imprecise = solution.overflowed | check.imprecise();
  if (solution.gradient) {
    result.unconverged = solution.overflowed | check.unconverged(*solution.gradient);
  }
  result.degenerate_feature = first_set(cholesky.degenerate());
  clear_if(any_of(cholesky.degenerate()), result);
  return result;
}

}  // namespace mktfhe::regression
