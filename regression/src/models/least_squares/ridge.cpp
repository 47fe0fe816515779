#include "regression/src/models/least_squares/ridge.hpp"

#include "mktfhe/lent/power_of_two.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression {

Rational weight_unit(const Schema& schema) {
  return schema.weights() ? unit_of(*schema.weights()) : 1;
}

Rational penalty_of(const Design& design, std::size_t j) {
  const Rational unit = unit_of(design.schema.columns()[j]);
  return Rational(design.options.ridge.value_or(0)) / (unit * unit * weight_unit(design.schema));
}

Penalized::Penalized(const Moments& plain, const Design& design, int precision) : moments(plain) {
  if (design.options.ridge.value_or(0) == 0) {
    return;
  }
  // A column that varies has a sum of squares of at least 1/2, so either bound keeps the precision.
  const std::size_t features = design.schema.feature_count();
  const int enough = precision + 2;
  for (std::size_t j = 0; j < features; ++j) {
    Rational penalty = penalty_of(design, j) * power_of_two(weight_bits);
    for (; denominator(penalty) != 1 && penalty < power_of_two(enough) && weight_bits < enough;
         penalty = penalty * 2) {
      ++weight_bits;
    }
  }
  for (Integer& value : moments.values) {
    value = value << weight_bits;
  }
  moments.weight = plain.count() << weight_bits;
  for (std::size_t j = 0; j < features; ++j) {
    const Rational penalty = penalty_of(design, j) * power_of_two(weight_bits) + Rational(1, 2);
    moments.product(j, j) =
        moments.product(j, j) + BigInt(numerator(penalty) / denominator(penalty));
  }
}

}  // namespace mktfhe::regression
