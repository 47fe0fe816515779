#include "regression/src/models/equations/fit.hpp"

#include <algorithm>

#include "regression/src/models/equations/accuracy.hpp"
#include "regression/src/models/equations/centring.hpp"
#include "regression/src/models/equations/descent.hpp"
#include "regression/src/models/equations/inverse.hpp"

namespace mktfhe::regression {

Fit fit(const Moments& moments, const std::vector<EncodedColumn>& columns,
        const SolverSettings& settings) {
  const NormalEquations equations(moments, settings.intercept, settings.precision);
  const std::size_t features = equations.features();
  const Integer total = equations.entry(features, features);
  // Descent needs the factor too: it cannot see collinearity, nor how far a gradient is from home.
  const Factorization factorization(equations);

  const bool formula = settings.method == Method::formula;
  begin_stage(total, formula ? "substitution" : "descent");
  Solution solution = formula ? factorization.solve()
                              : descend(equations, settings.learning_rate, settings.iterations);
  // A constant target has no scale to be rounded against, so its model is exact.
  const Bit& constant = equations.constant_target;
  for (Integer& coefficient : solution.coefficients) {
    coefficient = select(constant, 0, coefficient);
  }

  begin_stage(total, "intercept");
  std::optional<Intercept> intercept;
  if (settings.intercept) {
    std::vector<EncodedColumn> origins = columns;
    for (EncodedColumn& column : origins) {
      column.centre = settings.newton_step ? 0 : column.centre;
    }
    intercept.emplace(moments, origins, equations, solution.coefficients);
  }
  begin_stage(total, "standard errors");
  std::optional<InverseDiagonal> inverse;
  if (settings.errors) {
    // Gates that are built twice are shared, and those that no output needs are dropped.
    inverse.emplace(factorization, intercept ? std::optional(Intercept(moments, columns, equations,
                                                                       solution.coefficients))
                                             : std::nullopt);
  }

  begin_stage(total, "checks");
  const AccuracyCheck check({moments, columns, equations, solution, intercept,
                             factorization.inverse_norm_log2(), settings.cut_at_tolerance});
  const Bit sound = !any_of(factorization.degenerate());
  Fit result;
  result.degenerate_feature = first_set(factorization.degenerate());
  result.overflowed = sound & (solution.overflowed | factorization.overflowed() |
                               (inverse ? inverse->overflowed : Bit()));
  result.withheld = result.overflowed | !sound;
  result.imprecise =
      result.overflowed | (sound & (check.imprecise() | (inverse ? inverse->imprecise : Bit())));
  result.rough_residual = check.rough_residual() & !result.withheld;
  if (solution.gradient) {
    result.unconverged = sound & (solution.overflowed | check.unconverged(*solution.gradient));
  }

  begin_stage(total, "normal form");
  const Centring centring(moments, settings.intercept);
  const int precision = settings.precision;
  Vector units;  // of the scaled columns, as exponents
  for (const ColumnScale& scale : equations.scales) {
    units.push_back(scale.exponent - scale.shift);
  }
  for (std::size_t j = 0; j < features; ++j) {
    const Integer& slope = solution.coefficients[j];
    result.slopes.push_back(
        {slope, units.back() - units[j] - precision, check.noise_of(slope, precision)});
    if (inverse) {
      const auto& [mantissa, exponent, entry_noise] = inverse->entries[j];
      result.inverse_diagonal.push_back(
          centring.times({mantissa, exponent - 2 * units[j], entry_noise}));
    }
  }
  if (intercept) {
    // Its tolerance is at least half the greatest lever times the slopes'.
    const int bits = intercept->fraction_bits();
    const Integer noise = check.noise_of(intercept->value(), intercept->lever_log2() + (bits - 1));
    const Integer exponent = units.back() - bits;
    const int zeros = std::max(0, -exponent.range().min().convert_to<int>());
    result.intercept =
        centring.over({select(constant, intercept->target_sum() << zeros, intercept->value()),
                       select(constant, -zeros, exponent), select(constant, zeros - 1, noise)});
    if (inverse) {
      result.inverse_diagonal.push_back(centring.over(inverse->entries.back()));
    }
  }
  const Integer of_squares = 2 * units.back() - precision;
  result.residual =
      centring.over({solution.residual_squares, of_squares, check.residual_noise() + precision});
  result.total = centring.over({total, of_squares, 1});
  const Integer count_log2 = bit_length(moments.count()) - 1;
  result.fitted_noise =
      check.fit_noise() + units.back() - (intercept ? count_log2 : count_log2 >> 1) - 1;
  return result;
}

}  // namespace mktfhe::regression
