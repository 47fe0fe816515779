#include "regression/lent/moments.hpp"

#include <algorithm>

#include "operators/lent/fixed_point.hpp"

namespace mktfhe::regression {

std::size_t Moments::place(std::size_t i, std::size_t j) const {
  const auto [low, high] = std::minmax(i, j);
  return columns + high * (high + 1) / 2 + low;
}

Integer Moments::centred_squares(std::size_t i) const {
  // It is not negative, by Cauchy-Schwarz.
  return ProductSum()
      .add_product(product(i, i), count())
      .subtract_square(sum(i))
      .total(0, {0, product(i, i).range().max() * count().range().max()});
}

Moments moments_of_rows(std::span<const std::vector<Integer>> rows) {
  const auto summed = [&](std::size_t i, std::size_t j) {
    Vector terms;
    for (const Vector& row : rows) {
      const Integer& cell = row[i - 1];
      terms.push_back(j == 0 ? cell : j == i ? square(cell) : cell * row[j - 1]);
    }
    return sum(terms);
  };
  return {rows.front().size(), rows.size(), in_moment_order(rows.front().size(), summed)};
}

Moments pool(std::span<const Moments> parts) {
  Moments pooled{parts.front().columns, 0, {}};
  for (const Moments& part : parts) {
    pooled.rows += part.rows;
  }
  std::vector<Integer> terms(parts.size());
  for (std::size_t i = 0; i < parts.front().values.size(); ++i) {
    std::ranges::transform(parts, terms.begin(), [i](const Moments& m) { return m.values[i]; });
    pooled.values.push_back(sum(terms));
  }
  if (parts.front().weight) {
    std::ranges::transform(parts, terms.begin(), &Moments::count);
    pooled.weight = sum(terms);
  }
  return pooled;
}

}  // namespace mktfhe::regression
