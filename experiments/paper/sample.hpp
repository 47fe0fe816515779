// Seeded data for the paper's regression experiment, whose own data was not published.
#pragma once

#include <cstdint>
#include <vector>

#include <mktfhe/range.hpp>

namespace mktfhe::experiments::paper {

struct Point {
  std::int64_t x = 0;
  std::int64_t y = 0;
};

/// All that is public about the data.
struct Shape {
  static constexpr int max_rows = 4096;
  static constexpr int max_bound = 1 << 16;

  int parties = 2;
  int rows_per_party = 2;
  /// No |x| is greater.
  int x_bound = 3;
  /// No |y| is greater.
  int y_bound = 7;
  /// So many of the first parties have one row more.
  int extra_rows = 0;

  int rows() const { return parties * rows_per_party + extra_rows; }
  int rows_of(int party) const { return rows_per_party + (party < extra_rows ? 1 : 0); }
  Range x_range() const { return {-x_bound, x_bound}; }
  Range y_range() const { return {-y_bound, y_bound}; }

  /// Throws for fewer than two rows, or a count or bound out of its limits.
  void validate() const;
};

/// Noisy points on a rising line, party after party, whose x are not all equal.
/// A seed gives the same points on every platform.
std::vector<Point> sample_line(const Shape& shape, std::uint64_t seed);

}  // namespace mktfhe::experiments::paper
