#include "regression/src/models/least_squares/moments.hpp"

#include <algorithm>

#include "regression/src/models/least_squares/fixed_point.hpp"

namespace mktfhe::regression {
namespace {

std::size_t moment_count(std::size_t columns) { return columns * (columns + 3) / 2; }

}  // namespace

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

std::vector<Range> moment_ranges(std::span<const Range> columns, const Range& count) {
  std::vector<Range> ranges;
  ranges.reserve(moment_count(columns.size()));
  for (const Range& column : columns) {
    ranges.push_back(count * column);
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      ranges.push_back(count * (i == j ? range_of_square(columns[i]) : columns[i] * columns[j]));
    }
  }
  return ranges;
}

Moments moments_of_rows(std::span<const std::vector<Integer>> rows) {
  Moments moments{rows.front().size(), rows.size(), {}};
  std::vector<Integer> terms(rows.size());
  const auto add_moment = [&](const auto& term_of) {
    std::ranges::transform(rows, terms.begin(), term_of);
    moments.values.push_back(sum(terms));
  };
  for (std::size_t i = 0; i < moments.columns; ++i) {
    add_moment([&](const auto& row) { return row[i]; });
  }
  for (std::size_t i = 0; i < moments.columns; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      add_moment([&](const auto& row) { return i == j ? square(row[i]) : row[i] * row[j]; });
    }
  }
  return moments;
}

Moments pool(std::span<const Moments> parts) {
  Moments pooled{parts.front().columns, 0, {}};
  for (const Moments& part : parts) {
    pooled.rows += part.rows;
  }
  std::vector<Integer> terms(parts.size());
  for (std::size_t i = 0; i < moment_count(pooled.columns); ++i) {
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
