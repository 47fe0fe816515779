#include "regression/src/models/linear_model.hpp"

#include <algorithm>

namespace mktfhe::regression {

LinearModel::LinearModel(const Scaled& exact_intercept, std::span<const Scaled> exact_slopes) {
  const auto twos_in = [](const Scaled& x) { return static_cast<int>(lsb(x.denominator)); };
  fraction_bits = twos_in(std::ranges::max(exact_slopes, {}, twos_in));
  for (const Scaled& slope : exact_slopes) {
    slopes.push_back(slope.numerator << (fraction_bits - twos_in(slope)));
  }
  const int twos = twos_in(exact_intercept);
  intercept = rescale(exact_intercept.numerator, fraction_bits - twos) /
              (exact_intercept.denominator >> twos);
}

LinearModel LinearModel::centred(const Scaled& intercept, std::span<const Scaled> slopes,
                                 std::span<const EncodedColumn> columns) {
  LinearModel model(intercept, slopes);
  Vector centres;
  std::ranges::transform(columns, std::back_inserter(centres), &EncodedColumn::centre);
  model.intercept = model.predict(centres) - (centres.back() << model.fraction_bits);
  return model;
}

Integer LinearModel::predict(std::span<const Integer> features) const {
  ProductSum sum;
  sum.add(intercept);
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    sum.add_product(slopes[j], features[j]);
  }
  return sum.total();
}

// With the intercept b as the slope of a column of ones, each pair of columns is taken once.
Integer LinearModel::residual_squares(const Moments& rows) const {
  const std::size_t target = slopes.size();
  ProductSum squares;
  squares.add(rows.product(target, target), 2 * fraction_bits);
  for (std::size_t i = 0; i < target; ++i) {
    ProductSum partner;
    partner.subtract_product(rows.product(i, target), 1, fraction_bits + 1);
    partner.add_product(intercept, rows.sum(i), 1);
    for (std::size_t j = 0; j <= i; ++j) {
      partner.add_product(slopes[j], rows.product(i, j), j < i ? 1 : 0);
    }
    squares.add_product(slopes[i], partner.total());
  }
  const Integer partner = ProductSum()
                              .add_product(intercept, rows.count())
                              .subtract_product(rows.sum(target), 1, fraction_bits + 1)
                              .total();
  const Integer sum = squares.add_product(intercept, partner).total();
  return sum.assume({0, sum.range().magnitude()});
}

}  // namespace mktfhe::regression
