#include "experiments/paper/algorithms.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string_view>
#include <vector>

#include <mktfhe/error.hpp>

#include "operators/lent/arithmetic.hpp"
#include "regression/lent/moments.hpp"

namespace mktfhe::experiments::paper {
namespace {

using regression::Moments;

constexpr std::size_t x_column = 0;
constexpr std::size_t y_column = 1;

struct Model {
  Integer slope;
  Integer intercept;
};

Range around_zero(const BigInt& bound) { return {-bound, bound}; }

void require_within(std::string_view what, int value, int max) {
  if (value < 1 || value > max) {
    throw InvalidArgument(fmt::format("{} must lie from 1 to {}, not at {}", what, max, value));
  }
}

/// The learning rate in units of 1/zoom.
BigInt zoomed_rate(const Shape& shape, const Settings& settings) {
  const double zoomed = settings.learning_rate * settings.zoom;
  const bool whole = zoomed > 0.5 && std::abs(zoomed - std::round(zoomed)) < 1e-14 * zoomed;
  if (!whole) {
    throw InvalidArgument(
        fmt::format("the learning rate {} times the zoom {} is not a positive whole number",
                    settings.learning_rate, settings.zoom));
  }
  // The loss has curvature at most 2*(x_bound^2 + 1), and a step under 2/curvature never raises it.
  const double limit = 1 / (std::pow(shape.x_bound, 2) + 1);
  if (settings.learning_rate > limit) {
    throw InvalidArgument(
        fmt::format("descent can diverge at the rate {}: with |x| up to {}, use at most {}",
                    settings.learning_rate, shape.x_bound, limit));
  }
  return std::llround(zoomed);
}

/// In the order of `Moments::values`.
std::vector<Range> sum_ranges_of(const Shape& shape) {
  const Range rows(shape.rows(), shape.rows());
  const Range x = shape.x_range();
  const Range y = shape.y_range();
  return {rows * x, rows * y, rows * range_of_square(x), rows * (y * x), rows * range_of_square(y)};
}

/// Half by half, so that only the last addition is under the keys of all parties.
Moments pool_in_pairs(std::span<const Moments> parts) {
  if (parts.size() == 1) {
    return parts.front();
  }
  const std::size_t half = parts.size() / 2;
  return pool(std::vector{pool_in_pairs(parts.first(half)), pool_in_pairs(parts.subspan(half))});
}

/// Builds the stages so that what one puts out has the range that the next takes in.
class StageBuilder {
 public:
  StageBuilder(const Shape& shape, const Settings& settings, const CircuitOptions& options)
      : shape_(shape), settings_(settings), options_(options), sum_ranges_(sum_ranges_of(shape)) {
    const BigInt x_bound = shape.x_bound;
    const BigInt y_bound = shape.y_bound;
    if (settings.method == Method::formula) {
      // The slope is a weighted mean of those between pairs of points, whose x are 1 or more apart.
      slope_bound_ = 2 * y_bound * settings.zoom;
      intercept_bound_ = y_bound * settings.zoom + slope_bound_ * x_bound;
    } else {
      // The loss never passes its first value, so the mean |residual| stays under y_bound.
      // Rounding adds less than 2 a step.
      const BigInt stride = 2 * zoomed_rate(shape, settings) * y_bound;
      slope_bound_ = settings.iterations * (stride * x_bound + 2);
      intercept_bound_ = settings.iterations * (stride + 2);
    }
  }

  Circuit sums() const {
    Circuit circuit(options_);
    std::vector<Moments> parts;
    for (int party = 0; party < shape_.parties; ++party) {
      std::vector<std::vector<Integer>> rows(shape_.rows_of(party));
      for (auto& row : rows) {
        row = {input(circuit, shape_.x_range(), "x"), input(circuit, shape_.y_range(), "y")};
      }
      parts.push_back(regression::moments_of_rows(rows));
    }
    const Moments pooled = pool_in_pairs(parts);
    for (std::size_t i = 0; i < sum_ranges_.size(); ++i) {
      output(circuit, pooled.values[i], sum_ranges_[i], "a sum");
    }
    return circuit;
  }

  /// Equations 2 and 3: w = (m*Sxy - Sx*Sy) / (m*Sxx - Sx^2) and b = (Sy - w*Sx) / m.
  Circuit formula() const {
    Circuit circuit(options_);
    const Moments sums = input_sums(circuit);
    // These are m^2 times a covariance and a variance, which the bounds of x and y limit.
    const BigInt reach = BigInt(sums.rows) * sums.rows * shape_.x_bound;
    const Integer covariance = (sums.product(y_column, x_column) * Integer(sums.rows) -
                                sums.sum(y_column) * sums.sum(x_column))
                                   .assume(around_zero(reach * shape_.y_bound));
    const Integer variance =
        (sums.product(x_column, x_column) * Integer(sums.rows) - square(sums.sum(x_column)))
            .assume({0, reach * shape_.x_bound});

    const Range slopes = around_zero(slope_bound_);
    const Division division = divide(covariance * settings_.zoom, variance, slopes.width());
    const Integer slope = division.quotient.assume(slopes);
    const Integer intercept =
        (sums.sum(y_column) * settings_.zoom - slope * sums.sum(x_column)) / sums.rows;
    output_model(circuit, {slope, intercept});
    circuit.output(division.invalid);
    return circuit;
  }

  /// theta -= rate * (2/m) * sum (w*x + b - y) * (x, 1), with everything times the zoom.
  Circuit descent_step() const {
    Circuit circuit(options_);
    const Moments sums = input_sums(circuit);
    const auto [slope, intercept] = input_model(circuit);
    const BigInt numerator = 2 * zoomed_rate(shape_, settings_);
    const BigInt denominator = BigInt(sums.rows) * settings_.zoom;
    const BigInt common = gcd(numerator, denominator);
    const auto step = [&](const Integer& with_x, const Integer& with_one, const Integer& with_y) {
      const Integer gradient = slope * with_x + intercept * with_one - with_y * settings_.zoom;
      return gradient * (numerator / common) / (denominator / common);
    };
    output_model(circuit, {slope - step(sums.product(x_column, x_column), sums.sum(x_column),
                                        sums.product(y_column, x_column)),
                           intercept - step(sums.sum(x_column), sums.rows, sums.sum(y_column))});
    return circuit;
  }

  /// sum (Z*y - W*x - B)^2 = Z^2*Syy + W*(W*Sxx + 2*B*Sx - 2*Z*Sxy) + B*(B*m - 2*Z*Sy).
  Circuit loss() const {
    Circuit circuit(options_);
    const Moments sums = input_sums(circuit);
    const auto [slope, intercept] = input_model(circuit);
    const BigInt zoom = settings_.zoom;
    const Integer by_slope =
        slope * sums.product(x_column, x_column) +
        ((intercept * sums.sum(x_column) - sums.product(y_column, x_column) * zoom) << 1);
    const Integer by_intercept = intercept * sums.rows - sums.sum(y_column) * (2 * zoom);
    const Integer total = sums.product(y_column, y_column) * (zoom * zoom) + slope * by_slope +
                          intercept * by_intercept;
    circuit.output(total.assume({0, total.range().max()}));
    return circuit;
  }

 private:
  /// The range in which a value of `range` passes from stage to stage.
  Range stored(const Range& range, std::string_view what) const {
    if (!settings_.word_bits) {
      return range;
    }
    Range word = Range::of_signed_bits(*settings_.word_bits);
    if (!word.contains(range)) {
      throw LimitError(
          fmt::format("{}-bit words could overflow: {} lies from {} to {} and needs {} bits",
                      *settings_.word_bits, what, range.min().str(), range.max().str(),
                      range.width() + (range.is_signed() ? 0 : 1)));
    }
    return word;
  }

  Integer input(Circuit& circuit, const Range& range, std::string_view what) const {
    return circuit.input(stored(range, what));
  }

  void output(Circuit& circuit, const Integer& value, const Range& range,
              std::string_view what) const {
    circuit.output(value.assume(stored(range, what)));
  }

  Moments input_sums(Circuit& circuit) const {
    Moments sums{.columns = 2, .rows = static_cast<std::uint64_t>(shape_.rows())};
    for (const Range& range : sum_ranges_) {
      sums.values.push_back(input(circuit, range, "a sum"));
    }
    return sums;
  }

  Model input_model(Circuit& circuit) const {
    return {input(circuit, around_zero(slope_bound_), "the zoomed slope"),
            input(circuit, around_zero(intercept_bound_), "the zoomed intercept")};
  }

  void output_model(Circuit& circuit, const Model& model) const {
    output(circuit, model.slope, around_zero(slope_bound_), "the zoomed slope");
    output(circuit, model.intercept, around_zero(intercept_bound_), "the zoomed intercept");
  }

  Shape shape_;
  Settings settings_;
  CircuitOptions options_;
  std::vector<Range> sum_ranges_;
  BigInt slope_bound_;
  BigInt intercept_bound_;
};

}  // namespace

Stages build_stages(const Shape& shape, const Settings& settings, const CircuitOptions& options) {
  shape.validate();
  require_within("the zoom", settings.zoom, Settings::max_zoom);
  require_within("the number of iterations", settings.iterations, Settings::max_iterations);
  require_within("a word's width", settings.word_bits.value_or(1), Settings::max_word_bits);
  const StageBuilder builder(shape, settings, options);
  return {builder.sums(),
          settings.method == Method::formula ? builder.formula() : builder.descent_step(),
          builder.loss()};
}

Line rounding_bound(const Shape& shape, const Settings& settings, int steps_taken) {
  const double unit = 1.0 / settings.zoom;
  if (settings.method == Method::formula) {
    // Each is truncated once, and the intercept inherits the slope's error times the mean of x.
    return {unit, (shape.x_bound + 1) * unit};
  }
  // A step truncates both, and at an accepted rate it does not stretch earlier errors.
  const double drift = steps_taken * std::numbers::sqrt2 * unit;
  return {drift, drift};
}

}  // namespace mktfhe::experiments::paper
