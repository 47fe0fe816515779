#include "regression/src/models/inference.hpp"

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace mktfhe::regression {
namespace {

constexpr double tail_of_interval = 0.025;

template <typename Distribution>
Inference infer(const Coefficients& estimates, const Coefficients& errors,
                const Distribution& distribution) {
  const auto each = [&](const auto& figure) { return entrywise(figure, estimates, errors); };
  const auto statistic = [](double value, double error) { return value == 0 ? 0 : value / error; };
  const double reach = quantile(complement(distribution, tail_of_interval));
  return {.standard_errors = errors,
          .statistics = each(statistic),
          .p_values = each([&](double value, double error) {
            return 2 * cdf(complement(distribution, std::abs(statistic(value, error))));
          }),
          .lower = each([&](double value, double error) { return value - reach * error; }),
          .upper = each([&](double value, double error) { return value + reach * error; })};
}

}  // namespace

Inference inference_of(const Coefficients& estimates, const Coefficients& standard_errors,
                       std::optional<std::uint64_t> t_freedom) {
  Inference inference = t_freedom ? infer(estimates, standard_errors,
                                          boost::math::students_t(static_cast<double>(*t_freedom)))
                                  : infer(estimates, standard_errors, boost::math::normal());
  inference.uses_t = t_freedom.has_value();
  return inference;
}

}  // namespace mktfhe::regression
