#include "regression/src/reference/reference.hpp"

#include <algorithm>
#include <cmath>

#include <mktfhe/error.hpp>

#include "regression/src/models/inference.hpp"

namespace mktfhe::regression {

using Eigen::Index;

/// The R of all rows, and of a row for each slope's penalty. Below the row of the ones, it is the
/// factor of the centred columns.
class Reference::Factor {
 public:
  explicit Factor(const Reference& reference, double ridge = 0)
      : first_(reference.first_),
        target_(reference.target_),
        features_(target_ - first_),
        r_(reference.all_folded()) {
    if (reference.rows_ == 0) {
      throw ModelError("there are no rows to fit");
    }
    if (ridge > 0) {
      const LongMatrix penalties = std::sqrt(ridge) * LongMatrix::Identity(target_, target_ + 1);
      r_ = folded<LongMatrix>(r_, penalties.bottomRows(features_));
    }
  }

  LongMatrix design() const { return r_.topLeftCorner(target_, target_); }
  /// Of feature j, or of the target for j = the feature count.
  LongVector centred(Index j) const { return r_.col(first_ + j).tail(features_ + 1); }
  long double mean(Index j) const { return first_ == 1 ? r_(0, 1 + j) / r_(0, 0) : 0; }
  long double residual_squares(const LongVector& model) const {
    return (r_.col(target_) - r_.leftCols(target_).lazyProduct(model)).squaredNorm();
  }

  std::optional<std::size_t> degenerate_feature() const {
    constexpr long double own_rounding = 1e-14L;
    for (Index j = first_; j < target_; ++j) {
      if (std::abs(r_(j, j)) <= own_rounding * r_.col(j).norm()) {
        return j - first_;
      }
    }
    return std::nullopt;
  }

  /// The least squares of column j on those before it, less the first `skipped`.
  LongVector regress(Index j, Index skipped = 0) const {
    const LongMatrix before = r_.block(skipped, skipped, j - skipped, j - skipped);
    return before.triangularView<Eigen::Upper>().solve(r_.col(j).segment(skipped, j - skipped));
  }

  LongVector descend(const Descent& descent) const {
    Eigen::MatrixXd correlation(features_, features_ + 1);
    for (Index i = 0; i < features_; ++i) {
      for (Index j = 0; j <= features_; ++j) {
        correlation(i, j) =
            static_cast<double>(centred(i).normalized().dot(centred(j).normalized()));
      }
    }
    Eigen::VectorXd beta = Eigen::VectorXd::Zero(features_);
    for (int i = 0; i < descent.iterations; ++i) {
      const Eigen::VectorXd fitted = correlation.leftCols(features_).lazyProduct(beta);
      beta += descent.learning_rate * (correlation.col(features_) - fitted);
    }
    LongVector model = LongVector::Constant(target_, mean(features_));
    for (Index j = 0; j < features_; ++j) {
      model(first_ + j) = beta(j) * centred(features_).norm() / centred(j).norm();
      model.head(first_).array() -= mean(j) * model(first_ + j);  // It goes through the means.
    }
    return model;
  }

 private:
  Index first_;
  Index target_;
  Index features_;
  LongMatrix r_;
};

Coefficients ReferenceFit::tolerances(const Tolerance& allowed) const {
  const auto widest = [&](double value, double error, double size) {
    return std::max({tolerance::of_value * std::abs(value), allowed.of_standard_error * error,
                     tolerance::of_natural_size * size});
  };
  return entrywise(widest, coefficients, standard_errors, natural_sizes);
}

Reference::Reference(std::size_t features, bool intercept, Family family)
    : family_(&family_of(family)),
      first_(intercept ? 1 : 0),
      target_(first_ + static_cast<Index>(features)),
      origin_(features + 1),
      r_(LongMatrix::Zero(target_ + 1, target_ + 1)),
      held_(*family_, target_) {}

void Reference::add_row(std::span<const tables::Decimal> row, double weight) {
  constexpr std::uint64_t rows_per_fold = 128;
  if (row.size() != origin_.size()) {
    throw InvalidArgument("a reference row needs each feature and the target");
  }
  ++rows_;
  if (weight == 0) {
    return;
  }
  if (first_ == 1) {
    if (counted_ == 0) {
      std::copy_n(row.begin(), row.size() - (family_->least_squares ? 0 : 1), origin_.begin());
    }
    pending_.push_back(1);
  }
  for (std::size_t j = 0; j < row.size(); ++j) {
    pending_.push_back((row[j] - origin_[j]).to_long_double());
  }
  const std::span cells = std::span(pending_).last(target_ + 1);
  if (!family_->least_squares) {
    held_.add(cells, weight);
  }
  LongVector::Map(cells.data(), target_ + 1) *= std::sqrt(static_cast<long double>(weight));
  weight_ += weight;
  if (++counted_ % rows_per_fold == 0) {
    r_ = all_folded();
    pending_.clear();
  }
}

Reference::LongMatrix Reference::all_folded() const {
  const Index width = target_ + 1;
  return folded<LongMatrix>(
      r_, LongMatrix::Map(pending_.data(), width, std::ssize(pending_) / width).transpose());
}

ReferenceFit Reference::fit(double ridge, const std::optional<Descent>& descent) const {
  const Factor plain(*this);
  const Factor penalised(*this, ridge);
  if (const auto degenerate = penalised.degenerate_feature()) {
    return {degenerate};
  }
  const Index features = target_ - first_;
  const std::uint64_t freedom = counted_ - std::min<std::uint64_t>(counted_, target_);
  LongVector model;
  // The model's covariance is sigma^2 * (r^T r)^-1.
  LongMatrix r = penalised.design();
  long double sigma = 1;
  long double spread = 1;
  if (family_->least_squares) {
    const LongVector least = penalised.regress(target_);
    model = descent ? penalised.descend(*descent) : least;
    // Without weights or ridge, a descent is held to the errors of least squares itself.
    const bool ordinary = ridge == 0 && weight_ == static_cast<long double>(rows_);
    sigma = freedom > 0 ? std::sqrt(plain.residual_squares(ordinary ? least : model) / freedom) : 0;
    spread = plain.centred(features).norm() / std::sqrt(weight_);
  } else {
    Eigen::VectorXd start = Eigen::VectorXd::Zero(target_);
    start.head(first_).setConstant(
        family_->textbook_start(static_cast<double>(plain.mean(features))));
    Eigen::VectorXd roots = Eigen::VectorXd::Constant(target_, std::sqrt(ridge));
    roots.head(first_).setZero();
    const HeldRows::Minimum found =
        held_.minimum(start, roots, static_cast<double>(plain.centred(features).squaredNorm()));
    model = found.model.cast<long double>();
    r = found.r.cast<long double>();
  }

  // Column j of the map gives coefficient j in the data's own units, but for the target's origin.
  LongMatrix map = LongMatrix::Identity(target_, target_);
  LongVector sizes = LongVector::Constant(target_, spread);
  for (Index j = 0; j < features; ++j) {
    const long double deviation = plain.centred(j).norm() / std::sqrt(weight_);
    sizes(first_ + j) /= deviation > 0 ? deviation : 1;
    if (first_ == 1) {
      map(1 + j, 0) = -origin_[j].to_long_double();
      sizes(0) += std::abs(plain.mean(j) - map(1 + j, 0)) * sizes(1 + j);
    }
  }
  LongVector values = map.transpose().lazyProduct(model);
  values(0) += origin_.back().to_long_double();
  const LongMatrix spreads = r.transpose().triangularView<Eigen::Lower>().solve(map);
  const auto unpack = [&](const LongVector& wide) {
    const Eigen::VectorXd all = wide.cast<double>();
    return Coefficients{first_ == 1 ? std::optional(all(0)) : std::nullopt,
                        {all.begin() + first_, all.end()}};
  };
  ReferenceFit result{std::nullopt,  unpack(values), unpack(sigma * spreads.colwise().norm()),
                      unpack(sizes), score(model),   first_ == 1 ? model(0) : 0};
  result.training.degrees_of_freedom = freedom;
  return result;
}

Score Reference::score(const LongVector& model) const {
  const Factor factor(*this);
  const long double loss =
      family_->least_squares ? factor.residual_squares(model) : held_.loss(model.cast<double>());
  Score result{rows_, counted_ > 0 ? static_cast<double>(loss / counted_) : 0};
  if (!family_->least_squares) {
    result.deviance = static_cast<double>(loss);
  } else if (const long double total = factor.centred(target_ - first_).squaredNorm(); total > 0) {
    result.r_squared = static_cast<double>(1 - loss / total);
  }
  return result;
}

Score Reference::evaluate(const ReferenceFit& fit, const Reference& held_out) const {
  const std::vector<double>& slopes = fit.coefficients.slopes;
  if (std::ssize(slopes) != target_ - first_ || held_out.target_ != target_ ||
      held_out.first_ != first_) {
    throw InvalidArgument("the fit and the held-out rows are not of the same model");
  }
  const auto moved = [&](std::size_t j) {
    return (held_out.origin_[j] - origin_[j]).to_long_double();
  };
  LongVector model = LongVector::Constant(target_, fit.shifted_intercept - moved(slopes.size()));
  for (Index j = 0; j < std::ssize(slopes); ++j) {
    model(first_ + j) = slopes[j];
    model.head(first_).array() += slopes[j] * moved(j);
  }
  return held_out.score(model);
}

bool Reference::collinear_but_for_rounding(std::span<const long double> steps) const {
  // Whole numbers may well be exact, so only a part this small is put down to the cells' rounding.
  constexpr long double suspect = 0x1p-12L;
  const Factor factor(*this);
  bool found = factor.degenerate_feature().has_value();
  for (Index j = 1; !found && j < target_ - first_; ++j) {
    const LongVector weights = factor.regress(first_ + j, first_);
    const long double step =
        std::hypot(steps[j], weights.cwiseProduct(LongVector::Map(steps.data(), j)).norm());
    found = std::abs(factor.centred(j)(j)) <=
            std::min(suspect * factor.centred(j).norm(), step / 2 * std::sqrt(weight_));
  }
  return found;
}

}  // namespace mktfhe::regression
