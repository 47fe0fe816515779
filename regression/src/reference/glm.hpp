// Every family, with weights and ridge, on the pooled plaintext by Eigen. It shares no formula and
// no rounding with the models that it checks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/regression/options.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::regression {

struct GlmFit {
  Coefficients coefficients;
  /// From the penalised Hessian. With ridge or svm they are only a scale for the tolerance.
  Coefficients standard_errors;
  /// See tolerance.hpp. But for gaussian, the target's spread counts as 1.
  Coefficients natural_sizes;
  Score training;
};

/// Gradient descent as `ModelOptions` defines it, with the penalty on the diagonal.
struct Descent {
  double learning_rate = 1;
  int iterations = 0;
};

/// Rows in memory, at 8 bytes a cell.
class GlmReference {
 public:
  GlmReference(Family family, std::size_t features, bool intercept);

  /// The features, and then the target. A row of weight zero counts for nothing, as in R.
  void add_row(std::span<const tables::Decimal> row, double weight = 1);

  /// Newton's method, with a QR factorization of the weighted rows. Throws `ModelError` if they are
  /// collinear or there is no finite minimum. Only gaussian takes a `descent` in its place.
  GlmFit fit(double ridge, const std::optional<Descent>& descent = std::nullopt) const;
  /// How a model does on these rows.
  Score score(const Coefficients& model) const;

 private:
  class Problem;

  Family family_;
  std::size_t features_;
  bool intercept_;
  std::uint64_t rows_ = 0;
  /// Subtracted exactly from every row: the first one's features, and its target if gaussian.
  /// Zeros without an intercept.
  std::vector<tables::Decimal> origin_;
  /// Some hundred rows each: a 1 if there is an intercept, the features, the target and the weight.
  std::vector<std::vector<double>> blocks_;
};

}  // namespace mktfhe::regression
