#pragma once

#include <cstdint>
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

  const Integer& sum(std::size_t column) const { return values[column]; }
  const Integer& product(std::size_t i, std::size_t j) const;
  /// `rows * product(i, j) - sum(i) * sum(j)`, exactly: rows^2 times the covariance.
  Integer centred_product(std::size_t i, std::size_t j) const;
};

/// The ranges of `Moments::values` for that many rows from these column ranges.
std::vector<Range> moment_ranges(std::span<const Range> columns, std::uint64_t rows);

/// The moments of encrypted rows, of which there is at least one.
Moments moments_of_rows(std::span<const std::vector<Integer>> rows);

/// The moments of all the parts' rows together.
Moments pool(std::span<const Moments> parts);

/// A party's own moments, exact and in the clear, in the order of `Moments::values`.
class ClearMoments {
 public:
  explicit ClearMoments(std::size_t columns);

  void add_row(std::span<const std::int64_t> row);
  std::uint64_t rows() const { return rows_; }
  const std::vector<BigInt>& values() const { return values_; }

 private:
  std::uint64_t rows_ = 0;
  std::vector<BigInt> values_;
};

}  // namespace mktfhe::regression
