#include "experiments/paper/plaintext.hpp"

#include <Eigen/QR>
#include <algorithm>

#include <mktfhe/error.hpp>

namespace mktfhe::experiments::paper {
namespace {

/// The system `design * (w, b) = target`.
struct System {
  explicit System(std::span<const Point> points)
      : design(std::ssize(points), 2), target(std::ssize(points)) {
    for (Eigen::Index row = 0; row < target.size(); ++row) {
      design.row(row) << static_cast<double>(points[row].x), 1;
      target(row) = static_cast<double>(points[row].y);
    }
  }

  Eigen::VectorXd residuals(const Eigen::Vector2d& theta) const { return design * theta - target; }

  Eigen::MatrixX2d design;
  Eigen::VectorXd target;
};

}  // namespace

Line least_squares(std::span<const Point> points) {
  if (std::ranges::all_of(points, [&](const Point& point) { return point.x == points[0].x; })) {
    throw ModelError("no line fits best, because all x are equal");
  }
  const System system(points);
  const Eigen::Vector2d theta = system.design.householderQr().solve(system.target);
  return {theta(0), theta(1)};
}

Line descend(std::span<const Point> points, double learning_rate, int steps) {
  const System system(points);
  const double factor = 2 * learning_rate / static_cast<double>(points.size());
  Eigen::Vector2d theta = Eigen::Vector2d::Zero();
  for (int step = 0; step < steps; ++step) {
    theta -= factor * system.design.transpose() * system.residuals(theta);
  }
  return {theta(0), theta(1)};
}

double mean_squared_error(std::span<const Point> points, const Line& line) {
  return System(points).residuals({line.slope, line.intercept}).array().square().mean();
}

}  // namespace mktfhe::experiments::paper
