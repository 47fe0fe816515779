#include "regression/src/models/least_squares/linear_model.hpp"

#include "operators/lent/arithmetic.hpp"

namespace mktfhe::regression {
namespace {

std::vector<Integer> numerators(const std::vector<Scaled>& slopes) {
  std::vector<Integer> values;
  values.reserve(slopes.size());
  for (const Scaled& slope : slopes) {
    values.push_back(slope.numerator);
  }
  return values;
}

/// The sum over the rows of `(D*y - slopes . x)^2`, with each pair of features taken once.
Integer squares_without_intercept(const std::vector<Integer>& slopes, const BigInt& denominator,
                                  const Moments& moments) {
  const std::size_t target = slopes.size();
  std::vector<Integer> partners;
  for (std::size_t i = 0; i < target; ++i) {
    std::vector<Integer> products;
    for (std::size_t j = 0; j <= i; ++j) {
      products.push_back(moments.product(i, j) << (j < i ? 1 : 0));
    }
    partners.push_back(dot_fixed(std::span(slopes).first(i + 1), products, 0) -
                       moments.product(i, target) * (2 * denominator));
  }
  return dot_fixed(slopes, partners, 0) +
         moments.product(target, target) * (denominator * denominator);
}

Scaled cut_to_significant_bits(const Scaled& exact) {
  const Range range(0, exact.numerator.range().magnitude());
  std::vector<Bit> bits = exact.numerator.assume(range).bits();
  const std::vector<Bit> uncut = bits;
  Bit any_far_above;
  for (int i = range.width() - SumsOfSquares::significant_bits - 1; i >= 0; --i) {
    any_far_above = any_far_above | uncut[i + SumsOfSquares::significant_bits];
    bits[i] = bits[i] & !any_far_above;
  }
  return {{std::move(bits), range}, exact.denominator};
}

}  // namespace

SumsOfSquares::SumsOfSquares(const Scaled& exact_residual, const Scaled& exact_total)
    : residual(cut_to_significant_bits(exact_residual)),
      total(cut_to_significant_bits(exact_total)) {}

Scaled predict(const LinearModel& model, std::span<const Integer> features) {
  const BigInt ratio = model.intercept.denominator / model.slopes.front().denominator;
  return {model.intercept.numerator + dot_fixed(numerators(model.slopes), features, 0) * ratio,
          model.intercept.denominator};
}

SumsOfSquares evaluate(const LinearModel& model, const Moments& held_out, bool intercept) {
  const std::vector<Integer> slopes = numerators(model.slopes);
  const std::size_t target = slopes.size();
  const BigInt& denominator = model.slopes.front().denominator;
  const Integer squares = squares_without_intercept(slopes, denominator, held_out);
  if (!intercept) {
    return {{squares, denominator * denominator}, {held_out.product(target, target), 1}};
  }
  // sum (e - b)^2 = sum e^2 + b * (rows*b - 2 * sum e), for the intercept b.
  const BigInt ratio = model.intercept.denominator / denominator;
  const Integer& b = model.intercept.numerator;
  const Integer errors = held_out.sum(target) * denominator -
                         dot_fixed(slopes, std::span(held_out.values).first(target), 0);
  return {{squares * (ratio * ratio) + b * (b * held_out.rows - errors * (2 * ratio)),
           model.intercept.denominator * model.intercept.denominator},
          {held_out.centred_product(target, target), held_out.rows}};
}

}  // namespace mktfhe::regression
