// What the paper's algorithms are held against: the same fits by Eigen, in floating point.
#pragma once

#include <span>

#include "experiments/paper/algorithms.hpp"

namespace mktfhe::experiments::paper {

/// By QR. Throws `ModelError` if all x are equal.
Line least_squares(std::span<const Point> points);

/// Gradient descent on the mean squared error, from zero.
Line descend(std::span<const Point> points, double learning_rate, int steps);

double mean_squared_error(std::span<const Point> points, const Line& line);

}  // namespace mktfhe::experiments::paper
