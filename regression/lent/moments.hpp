#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/integer.hpp>

namespace mktfhe::regression {

/// All that least squares needs of some rows, as circuit values: the sum of each column, then the
/// sum of products of columns (0,0), (1,0), (1,1), (2,0), ... The target is the last column.
struct Moments {
  std::size_t columns = 0;
  std::uint64_t rows = 0;
  std::vector<Integer> values;
  /// The rows' total weight, if each sum is of weighted terms. It is not negative.
  std::optional<Integer> weight = {};

  Integer count() const { return weight.value_or(rows); }
  const Integer& sum(std::size_t column) const { return values[column]; }
  const Integer& product(std::size_t i, std::size_t j) const { return values[place(i, j)]; }
  Integer& product(std::size_t i, std::size_t j) { return values[place(i, j)]; }
  std::size_t place(std::size_t i, std::size_t j) const;
  /// `count() * product(i, i) - sum(i)^2`, exactly: count()^2 times the variance.
  Integer centred_squares(std::size_t i) const;
};

/// Of `term(i, j)`, for columns i >= j of `[1, columns]`, in the order of `Moments::values`.
template <typename Term>
auto in_moment_order(std::size_t columns, const Term& term) {
  std::vector<decltype(term(columns, columns))> terms;
  for (std::size_t i = 1; i <= columns; ++i) {
    terms.push_back(term(i, 0));
  }
  for (std::size_t i = 1; i <= columns; ++i) {
    for (std::size_t j = 1; j <= i; ++j) {
      terms.push_back(term(i, j));
    }
  }
  return terms;
}

/// The moments of encrypted rows, of which there is at least one.
Moments moments_of_rows(std::span<const std::vector<Integer>> rows);

/// The moments of all the parts' rows together.
Moments pool(std::span<const Moments> parts);

}  // namespace mktfhe::regression
