#include "experiments/paper/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include <mktfhe/error.hpp>

namespace mktfhe::experiments::paper {

void Shape::validate() const {
  const std::int64_t all_rows = std::int64_t{parties} * rows_per_party + extra_rows;
  if (parties < 1 || all_rows < 2 || all_rows > max_rows) {
    throw InvalidArgument(fmt::format("the parties must hold 2 to {} rows in all, not {} times {}",
                                      max_rows, parties, rows_per_party));
  }
  if (std::min(x_bound, y_bound) < 1 || std::max(x_bound, y_bound) > max_bound) {
    throw InvalidArgument(
        fmt::format("the bounds of x and y must lie from 1 to {}, not at {} and {}", max_bound,
                    x_bound, y_bound));
  }
}

std::vector<Point> sample_line(const Shape& shape, std::uint64_t seed) {
  shape.validate();
  // The standard fixes the engine's output, but not that of its distributions.
  std::mt19937_64 engine(seed);
  const auto within = [&](std::int64_t bound) {
    return static_cast<std::int64_t>(engine() % (2 * bound + 1)) - bound;
  };
  const std::int64_t x_bound = shape.x_bound;
  const std::int64_t y_bound = shape.y_bound;
  const std::int64_t noise = std::max<std::int64_t>(1, y_bound / 16);

  std::vector<Point> points;
  while (std::ssize(points) < shape.rows()) {
    const std::int64_t x = within(x_bound);
    if (points.size() == 1 && x == points.front().x) {
      continue;
    }
    const std::int64_t y = 3 * y_bound * x / (4 * x_bound) + y_bound / 16 + within(noise);
    points.push_back({x, std::clamp(y, -y_bound, y_bound)});
  }
  return points;
}

}  // namespace mktfhe::experiments::paper
