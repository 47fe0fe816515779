// Algorithms 7 and 8 of Jiang et al., which fit y = w*x + b, and the loss of their result.
// A model is the pair of integers W = zoom*w and B = zoom*b. docs/paper.md derives the formulas.
#pragma once

#include <optional>

#include <mktfhe/circuit.hpp>
#include <mktfhe/regression/options.hpp>

#include "experiments/paper/sample.hpp"

namespace mktfhe::experiments::paper {

using regression::Method;

struct Settings {
  static constexpr int max_zoom = 1 << 24;
  static constexpr int max_iterations = 100'000;
  static constexpr int max_word_bits = 64;

  Method method = Method::formula;
  int zoom = 10'000;
  /// Of descent. Times the zoom, it must be a whole number.
  double learning_rate = 0.001;
  /// Of descent. The model's width holds this many steps from zero.
  int iterations = 10;
  /// Holds every cell, sum and coefficient in a signed word of this width, as the paper does,
  /// instead of in the fewest bits that its range needs.
  std::optional<int> word_bits;
};

/// The circuits of one job. The "sums" are those of x, y, x^2, x*y and y^2 over all rows.
struct Stages {
  /// From x and y of each row, party after party, to the sums. A party's rows are added up before
  /// they meet another's, and so under its key alone.
  Circuit sums;
  /// The formula: from the sums to W, B and a flag that all x are equal.
  /// Descent: from the sums, W and B to the next W and B. It starts at zero.
  Circuit training;
  /// From the sums, W and B to rows * zoom^2 times the mean squared error, exactly.
  Circuit loss;
};

/// Throws `LimitError` for a word too narrow for some value, and `InvalidArgument` for a setting
/// out of its bounds, such as a rate at which descent could diverge.
Stages build_stages(const Shape& shape, const Settings& settings, const CircuitOptions& options);

struct Line {
  double slope = 0;
  double intercept = 0;
};

/// The most that rounding can move each coefficient from where exact arithmetic puts it.
Line rounding_bound(const Shape& shape, const Settings& settings, int steps_taken);

}  // namespace mktfhe::experiments::paper
