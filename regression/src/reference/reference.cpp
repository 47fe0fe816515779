#include "regression/src/reference/reference.hpp"

#include <Eigen/Core>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/models/tolerance.hpp"

namespace mktfhe::regression {
namespace {

using Real = long double;
using WideMatrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
using WideVector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;

constexpr std::size_t rows_per_fold = 128;
/// A part this small of a column's length is the factorization's own rounding.
constexpr Real wide_rounding = 1e-14L;

/// Whole numbers may well be exact, so only a part this small is put down to the cells' rounding.
constexpr Real suspect = 0x1p-12L;

/// The square R of the QR factorization of these rows.
WideMatrix triangle(const std::vector<Real>& rows, Eigen::Index width) {
  const Eigen::Index count = std::ssize(rows) / width;
  WideMatrix padded = WideMatrix::Zero(std::max(count, width), width);
  padded.topRows(count) = Eigen::Map<const WideMatrix>(rows.data(), width, count).transpose();
  const Eigen::HouseholderQR<WideMatrix> qr(padded);
  return qr.matrixQR().topRows(width).triangularView<Eigen::Upper>();
}

}  // namespace

/// The R of the shifted rows `[1, features, target]`, with no 1 if there is no intercept. Below
/// the row of the ones, R is the factor of the centred columns. A model has a coefficient for each
/// column before the target.
class Reference::Factor {
 public:
  explicit Factor(const Reference& reference)
      : reference_(reference),
        first_(reference.intercept_ ? 1 : 0),
        target_(first_ + static_cast<Eigen::Index>(reference.features_)),
        features_(target_ - first_),
        rows_(static_cast<Real>(reference.rows_)),
        r_(triangle(reference.folded_, target_ + 1)) {
    if (reference.rows_ == 0) {
      throw ModelError("there are no rows to fit");
    }
  }

  std::optional<std::size_t> degenerate_feature() const {
    for (Eigen::Index j = first_; j < target_; ++j) {
      if (std::abs(r_(j, j)) <= wide_rounding * r_.col(j).norm()) {
        return j - first_;
      }
    }
    return std::nullopt;
  }

  /// There must be no degenerate feature.
  bool differs_by_rounding(Eigen::Index feature, std::span<const Real> steps) const {
    const WideVector weights = r_.block(first_, first_, feature, feature)
                                   .triangularView<Eigen::Upper>()
                                   .solve(centred(feature).head(feature));
    Real step = steps[feature];
    for (Eigen::Index j = 0; j < feature; ++j) {
      step = std::hypot(step, weights(j) * steps[j]);
    }
    const Real own_part = std::abs(centred(feature)(feature));
    return own_part <= std::min(suspect * centred(feature).norm(), step / 2 * std::sqrt(rows_));
  }

  WideVector least_squares() const {
    return design().triangularView<Eigen::Upper>().solve(r_.col(target_).head(target_));
  }

  WideVector descend(double learning_rate, int iterations) const {
    Eigen::MatrixXd correlation = Eigen::MatrixXd::Zero(features_, features_ + 1);
    for (Eigen::Index i = 0; i < features_; ++i) {
      for (Eigen::Index j = 0; j <= features_; ++j) {
        correlation(i, j) =
            static_cast<double>(centred(i).normalized().dot(centred(j).normalized()));
      }
    }
    Eigen::VectorXd beta = Eigen::VectorXd::Zero(features_);
    for (int i = 0; i < iterations; ++i) {
      const Eigen::VectorXd fitted = correlation.leftCols(features_).lazyProduct(beta);
      beta += learning_rate * (correlation.col(features_) - fitted);
    }
    WideVector model = WideVector::Zero(target_);
    for (Eigen::Index j = 0; j < features_; ++j) {
      model(first_ + j) = beta(j) * slope_scale(j);
    }
    if (first_ == 1) {  // The line goes through the means.
      model(0) = (r_(0, target_) - r_.row(0).head(target_).dot(model)) / r_(0, 0);
    }
    return model;
  }

  ReferenceMetrics metrics(const WideVector& model) const {
    const Real residual = (r_.col(target_) - r_.leftCols(target_).lazyProduct(model)).squaredNorm();
    const Real total = centred(features_).squaredNorm();
    return {static_cast<double>(residual / rows_),
            total > 0 ? std::optional(static_cast<double>(1 - residual / total)) : std::nullopt};
  }

  ReferenceFit describe(const WideVector& model) const {
    ReferenceFit fit{.training = metrics(model)};
    // The row whose prediction is the intercept.
    WideVector at_zero = WideVector::Unit(target_, 0);
    Real intercept_scale = centred(features_).norm() / std::sqrt(rows_);
    for (Eigen::Index j = 0; j < features_; ++j) {
      fit.slopes.push_back(
          estimate(model, WideVector::Unit(target_, first_ + j), 0, slope_scale(j)));
      at_zero(first_ + j) = -origin(j);
      intercept_scale += std::abs(mean(j)) * slope_scale(j);
    }
    if (first_ == 1) {
      fit.intercept = estimate(model, at_zero, origin(features_), intercept_scale);
      fit.shifted_intercept = model(0);
    }
    return fit;
  }

 private:
  WideMatrix design() const { return r_.topLeftCorner(target_, target_); }

  /// Of feature j, or of the target for j = the feature count.
  WideVector centred(Eigen::Index j) const { return r_.col(first_ + j).tail(features_ + 1); }
  Real origin(Eigen::Index j) const { return reference_.origin_[j].to_long_double(); }
  /// With an intercept.
  Real mean(Eigen::Index j) const { return origin(j) + r_(0, first_ + j) / r_(0, 0); }
  /// The slope that is 1 on standardized columns.
  Real slope_scale(Eigen::Index j) const { return centred(features_).norm() / centred(j).norm(); }

  /// The coefficient `offset + v . model`, whose variance is `sigma^2 |R^-T v|^2`.
  Estimate estimate(const WideVector& model, const WideVector& v, Real offset, Real scale) const {
    const Real residual = std::abs(r_(target_, target_));
    const Real freedom = rows_ - static_cast<Real>(target_);
    const Real sigma = freedom > 0 ? residual / std::sqrt(freedom) : 0;
    const Real error = sigma * design().transpose().triangularView<Eigen::Lower>().solve(v).norm();
    const Real value = offset + v.dot(model);
    const Real allowed =
        std::max({tolerance::of_value * std::abs(value), tolerance::of_standard_error * error,
                  tolerance::of_natural_size * scale});
    return {static_cast<double>(value), static_cast<double>(error), static_cast<double>(allowed)};
  }

  const Reference& reference_;
  /// The columns of the first feature and of the target.
  Eigen::Index first_;
  Eigen::Index target_;
  Eigen::Index features_;
  Real rows_;
  WideMatrix r_;
};

Reference::Reference(std::size_t features, bool intercept)
    : features_(features), intercept_(intercept), origin_(features + 1) {}

void Reference::add_row(std::span<const Decimal> row) {
  if (row.size() != origin_.size()) {
    throw InvalidArgument("a reference row needs each feature and the target");
  }
  if (intercept_) {
    if (rows_ == 0) {
      origin_.assign(row.begin(), row.end());
    }
    folded_.push_back(1);
  }
  for (std::size_t j = 0; j < row.size(); ++j) {
    folded_.push_back((row[j] - origin_[j]).to_long_double());
  }
  if (++rows_ % rows_per_fold == 0) {
    const WideMatrix by_rows =
        triangle(folded_, std::ssize(row) + (intercept_ ? 1 : 0)).transpose();
    folded_.assign(by_rows.data(), by_rows.data() + by_rows.size());
  }
}

ReferenceFit Reference::solve() const {
  const Factor factor(*this);
  const auto degenerate = factor.degenerate_feature();
  return degenerate ? ReferenceFit{degenerate} : factor.describe(factor.least_squares());
}

ReferenceFit Reference::descend(double learning_rate, int iterations) const {
  const Factor factor(*this);
  const auto degenerate = factor.degenerate_feature();
  return degenerate ? ReferenceFit{degenerate}
                    : factor.describe(factor.descend(learning_rate, iterations));
}

bool Reference::collinear_but_for_rounding(std::span<const long double> steps) const {
  const Factor factor(*this);
  bool found = factor.degenerate_feature().has_value();
  for (Eigen::Index j = 1; !found && std::cmp_less(j, features_); ++j) {
    found = factor.differs_by_rounding(j, steps);
  }
  return found;
}

ReferenceMetrics Reference::evaluate(const ReferenceFit& fit, const Reference& held_out) const {
  if (fit.slopes.size() != features_ || held_out.features_ != features_ ||
      held_out.intercept_ != intercept_) {
    throw InvalidArgument("the fit and the held-out rows are not of the same model");
  }
  const auto moved = [&](std::size_t j) {
    return (held_out.origin_[j] - origin_[j]).to_long_double();
  };
  std::vector<Real> model;
  Real intercept = fit.shifted_intercept - moved(features_);
  for (std::size_t j = 0; j < features_; ++j) {
    model.push_back(fit.slopes[j].value);
    intercept += model.back() * moved(j);
  }
  if (intercept_) {
    model.insert(model.begin(), intercept);
  }
  return Factor(held_out).metrics(Eigen::Map<const WideVector>(model.data(), std::ssize(model)));
}

}  // namespace mktfhe::regression
