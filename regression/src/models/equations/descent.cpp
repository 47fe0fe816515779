#include "regression/src/models/equations/descent.hpp"

#include <algorithm>
#include <cmath>

namespace mktfhe::regression {
namespace {

/// Descent needs far too many steps for equations whose coefficients pass 2^this.
int integer_bits(int precision) { return precision / 4; }

/// A squaring costs (features + 3)/2 steps, and halves those that are left.
bool worth_squaring(std::size_t features, int steps_left) {
  return static_cast<std::size_t>(steps_left) > features + 3;
}

/// An error in the square of the map is applied half as often, so it may have one bit less.
int bits_after_squaring(int bits, int precision) { return std::max(bits - 1, precision / 2); }

Vector row_of(const Triangle& symmetric, std::size_t i) {
  Vector row;
  for (std::size_t j = 0; j < symmetric.size(); ++j) {
    row.push_back(symmetric_at(symmetric, i, j));
  }
  return row;
}

/// Some number of steps, `beta -> matrix * beta + offset`.
struct Steps {
  Triangle matrix;
  int matrix_bits;
  Vector offset;
};

class Descent {
 public:
  explicit Descent(const NormalEquations& equations)
      : precision_(equations.precision), features_(equations.features()), correlations_(features_) {
    const Range unit = below_power(precision_ + 1);
    const auto times = [&](const Integer& entry, std::size_t j) {
      return multiply_fixed(entry, standardizers_[j], precision_).assume(unit);
    };
    for (std::size_t i = 0; i < features_; ++i) {
      standardizers_.push_back(inverse_sqrt(equations.entry(i, i), precision_));
      for (std::size_t j = 0; j < i; ++j) {
        correlations_[i].push_back(times(times(equations.entry(i, j), i), j));
      }
      correlations_[i].emplace_back(power_of_two(precision_));
      with_target_.push_back(times(equations.entry(features_, i), i));
    }
  }

  /// The longest strides go first: they round most coarsely, and the shorter ones damp that.
  Vector run(double learning_rate, int iterations) {
    Steps steps = one_step(learning_rate);
    std::vector<Steps> strides;
    for (; worth_squaring(features_, iterations); iterations /= 2) {
      if (iterations % 2 == 1) {
        strides.push_back(steps);
      }
      steps = twice(steps);
    }
    Vector beta(features_);
    for (; iterations > 0; --iterations) {
      beta = apply(steps, beta);
    }
    for (; !strides.empty(); strides.pop_back()) {
      beta = apply(strides.back(), beta);
    }
    return beta;
  }

  Solution conclude(const Vector& beta, const Integer& target_squares) {
    Solution solution;
    Vector gradient;
    Vector both;
    for (std::size_t i = 0; i < features_; ++i) {
      gradient.push_back(with_target_[i] - dot_fixed(row_of(correlations_, i), beta, precision_));
      both.push_back(with_target_[i] + gradient[i]);
      solution.coefficients.push_back(multiply_fixed(beta[i], standardizers_[i], precision_));
    }
    solution.residual_squares =
        watch_.narrow(target_squares - dot_fixed(beta, both, precision_), precision_ + 1);
    solution.gradient = std::move(gradient);
    solution.overflowed = watch_.any();
    return solution;
  }

 private:
  Steps one_step(double learning_rate) {
    int exponent = 0;
    const BigInt mantissa(std::ldexp(std::frexp(learning_rate, &exponent), 53));
    const auto times_rate = [&](const Integer& x) {
      return multiply_fixed(x, mantissa, 53 - exponent);
    };
    Steps step{Triangle(features_), precision_, {}};
    for (std::size_t i = 0; i < features_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const Integer identity = i == j ? power_of_two(precision_) : BigInt(0);
        step.matrix[i].push_back(
            watch_.narrow(identity - times_rate(correlations_[i][j]), precision_ + 1));
      }
      step.offset.push_back(times_rate(with_target_[i]));
    }
    return step;
  }

  Vector apply(const Steps& steps, const Vector& beta) {
    const int bits = precision_ + integer_bits(precision_);
    Vector next;
    for (std::size_t i = 0; i < features_; ++i) {
      const Integer kept = dot_fixed(row_of(steps.matrix, i), beta, steps.matrix_bits);
      next.push_back(watch_.narrow(kept + steps.offset[i], bits));
    }
    return next;
  }

  /// While descent converges, no entry of a power of M passes 1.
  Steps twice(const Steps& steps) {
    const int bits = bits_after_squaring(steps.matrix_bits, precision_);
    Steps doubled{Triangle(features_), bits, apply(steps, steps.offset)};
    std::vector<Vector> rows;
    for (std::size_t i = 0; i < features_; ++i) {
      rows.push_back(row_of(steps.matrix, i));
      for (std::size_t j = 0; j <= i; ++j) {
        doubled.matrix[i].push_back(
            watch_.narrow(dot_fixed(rows[i], rows[j], 2 * steps.matrix_bits - bits), bits + 1));
      }
    }
    return doubled;
  }

  int precision_;
  std::size_t features_;
  /// What takes each scaled feature to a norm of 1.
  Vector standardizers_;
  Triangle correlations_;
  Vector with_target_;
  OverflowWatch watch_;
};

}  // namespace

Solution descend(const NormalEquations& equations, double learning_rate, int iterations) {
  Descent descent(equations);
  const Vector beta = descent.run(learning_rate, iterations);
  Solution solution =
      descent.conclude(beta, equations.entry(equations.features(), equations.features()));
  solution.lost_bits = descent_lost_bits(learning_rate);
  return solution;
}

double descent_partial_products(std::size_t features, int precision, int iterations) {
  // A truncated product builds the triangle of partial products above a few guard columns.
  const auto product = [](int bits) { return 0.5 * (bits + 10) * (bits + 10); };
  const auto p = static_cast<double>(features);
  const double step = p * p * product(precision + integer_bits(precision) / 2);
  double total = p * p * p / 6 * product(precision) + 3 * step;
  for (int bits = precision; worth_squaring(features, iterations); iterations /= 2) {
    total += (1 + iterations % 2) * step + p * p * p / 2 * product(bits);
    bits = bits_after_squaring(bits, precision);
  }
  return total + iterations * step;
}

int descent_lost_bits(double learning_rate) {
  return 1 + std::max(0, static_cast<int>(std::ceil(-std::log2(learning_rate))));
}

}  // namespace mktfhe::regression
