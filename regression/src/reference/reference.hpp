// Every family, with weights and ridge, on the pooled plaintext by Eigen: what each result is held
// against. It shares no formula and no rounding with the models that it checks.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/tables/decimal.hpp>

#include "regression/src/models/tolerance.hpp"
#include "regression/src/reference/held_rows.hpp"

namespace mktfhe::regression {

/// Gradient descent as `ModelOptions` defines it, with the penalty on the diagonal.
struct Descent {
  double learning_rate = 1;
  int iterations = 0;
};

struct ReferenceFit {
  /// The first feature that is constant, or collinear with those before it. If there is one,
  /// nothing else is filled in.
  std::optional<std::size_t> degenerate_feature;
  Coefficients coefficients = {};
  /// From the penalised Hessian, so without a likelihood fit they are only a scale for the
  /// tolerance. Least squares has zeros if there are no more rows than coefficients.
  Coefficients standard_errors = {};
  /// See tolerance.hpp. But for least squares, the target's spread counts as 1.
  Coefficients natural_sizes = {};
  Score training = {};
  /// The intercept for rows less the first training row, which large offsets do not blur.
  long double shifted_intercept = 0;

  /// Of each coefficient.
  Coefficients tolerances(const Tolerance& allowed = {}) const;
};

/// Folds the weighted rows into the R of a QR factorization. That is all that least squares needs,
/// so its memory does not grow with the rows. Other families hold them too.
class Reference {
 public:
  Reference(std::size_t features, bool intercept, Family family = Family::gaussian);

  /// The features, and then the target. A row of weight zero counts for nothing, as in R.
  void add_row(std::span<const tables::Decimal> row, double weight = 1);

  /// Throws `ModelError` if there are no rows, or there is no finite minimum. Only least squares
  /// takes a `descent`, and stops where that does.
  ReferenceFit fit(double ridge = 0, const std::optional<Descent>& descent = std::nullopt) const;
  /// How a fit of these rows does on others.
  Score evaluate(const ReferenceFit& fit, const Reference& held_out) const;
  /// Some feature is constant, or so nearly a combination of those before it that rounding each
  /// column's cells to its step could have made all the difference.
  bool collinear_but_for_rounding(std::span<const long double> steps) const;

 private:
  using LongMatrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
  using LongVector = Eigen::Matrix<long double, Eigen::Dynamic, 1>;
  class Factor;

  LongMatrix all_folded() const;
  Score score(const LongVector& model) const;

  const FamilyTraits* family_;
  /// The columns of the first feature and of the target, in `[1, features, target]`. There is no 1
  /// without an intercept. A model has a coefficient for each column before the target.
  Eigen::Index first_;
  Eigen::Index target_;
  std::uint64_t rows_ = 0;
  std::uint64_t counted_ = 0;
  long double weight_ = 0;
  /// Subtracted exactly from every row: the first one's features, and its target for least squares.
  /// Zeros without an intercept.
  std::vector<tables::Decimal> origin_;
  LongMatrix r_;
  /// The weighted rows that are not yet in `r_`, one after another.
  std::vector<long double> pending_;
  HeldRows held_;
};

}  // namespace mktfhe::regression
