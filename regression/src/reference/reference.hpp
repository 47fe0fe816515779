// Least squares on the pooled plaintext, by Eigen: what every encrypted result is held against.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/regression/schema.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::regression {

/// One coefficient, in the data's own units.
struct Estimate {
  double value = 0;
  /// Of least squares. Zero when there are no more rows than coefficients.
  double standard_error = 0;
  /// The widest of the three in tolerance.hpp.
  double tolerance = 0;
};

struct ReferenceMetrics {
  /// The residual sum of squares over the rows.
  double mse = 0;
  /// Around the mean, or around zero without an intercept. Empty if the target does not vary.
  std::optional<double> r_squared;
};

struct ReferenceFit {
  /// The first feature that is constant, or collinear with those before it. If there is one,
  /// nothing else is filled in.
  std::optional<std::size_t> degenerate_feature;
  std::optional<Estimate> intercept;
  std::vector<Estimate> slopes;
  ReferenceMetrics training;
  /// The intercept for rows less the first training row, which large offsets do not blur.
  long double shifted_intercept = 0;
};

/// Folds rows into the R of a QR factorization, so memory does not grow with them.
class Reference {
 public:
  Reference(std::size_t features, bool intercept);

  /// The features, and then the target.
  void add_row(std::span<const Decimal> row);
  std::uint64_t rows() const { return rows_; }

  /// Like `descend` and `evaluate`, throws if there are no rows.
  ReferenceFit solve() const;
  /// Gradient descent in doubles, as `ModelOptions` defines it.
  ReferenceFit descend(double learning_rate, int iterations) const;
  /// Some feature is constant, or so nearly a combination of those before it that rounding each
  /// column's cells to its step could have made all the difference.
  bool collinear_but_for_rounding(std::span<const long double> steps) const;
  /// How a fit of these rows does on others.
  ReferenceMetrics evaluate(const ReferenceFit& fit, const Reference& held_out) const;

 private:
  class Factor;

  std::size_t features_;
  bool intercept_;
  std::uint64_t rows_ = 0;
  /// Subtracted exactly from every row: the first one, or zeros without an intercept.
  std::vector<Decimal> origin_;
  /// Row by row, with the same Gram matrix as all the rows of `[1, features, target]`.
  std::vector<long double> folded_;
};

}  // namespace mktfhe::regression
