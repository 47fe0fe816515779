#include "regression/src/reference/glm.hpp"

#include <Eigen/Core>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

using Array = Eigen::ArrayXd;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr std::size_t rows_per_block = 512;
constexpr int most_steps = 200;
/// A step that moves no row's predictor by more leaves an error of about its square.
constexpr double last_move = 1e-7;
/// A part this small of a column's length is the factorization's own rounding.
constexpr double negligible = 1e-12;

/// Each row's loss, and half its first derivative, negated, and half its second.
struct Derivatives {
  Array loss;
  Array first;
  Array second;
};

Derivatives derivatives(Family family, const Array& y, const Array& eta) {
  if (family == Family::binomial) {
    const Array p = (1 + (-eta).exp()).inverse();
    const Array q = (1 + eta.exp()).inverse();
    const Array log_partition = eta.max(0) + (-eta.abs()).exp().log1p();
    return {2 * (log_partition - y * eta), y * q - (1 - y) * p, p * q};
  }
  if (family == Family::poisson) {
    const Array mean = eta.exp();
    return {2 * (y * (y.max(1e-300).log() - eta) - y + mean), y - mean, mean};
  }
  const Array label = family == Family::svm ? Array(2 * y - 1) : y;
  const Array active =
      family == Family::svm ? Array((label * eta < 1).cast<double>()) : Array::Ones(y.size());
  return {active * (label - eta).square(), active * (label - eta), active};
}

}  // namespace

/// A model is a vector with an entry for each column, on columns that are scaled into [-1, 1].
class GlmReference::Problem {
 public:
  Problem(const GlmReference& data, double ridge)
      : data_(data),
        first_(data.intercept_ ? 1 : 0),
        size_(first_ + static_cast<Eigen::Index>(data.features_)),
        scales_(Vector::Zero(size_)) {
    for (const std::vector<double>& block : data.blocks_) {
      const auto cells = view(block);
      scales_ = scales_.cwiseMax(cells.topRows(size_).cwiseAbs().rowwise().maxCoeff());
      counted_ += static_cast<std::uint64_t>(cells.cols());
      weight_ += cells.row(size_ + 1).sum();
      mean_ += cells.row(size_ + 1).dot(cells.row(size_));
    }
    mean_ = data.intercept_ && weight_ > 0 ? mean_ / weight_ : 0;
    scales_ = (scales_.array() > 0).select(scales_, 1);
    root_penalty_ = std::sqrt(ridge) * scales_.cwiseInverse();
    root_penalty_.head(first_).setZero();
    for_each_block([&](const Matrix& /*x*/, const Array& y, const Array& weights) {
      total_ += (weights * (y - mean_).square()).sum();
    });
  }

  Vector minimum() const {
    Vector model = Vector::Zero(size_);
    model.head(first_).setConstant(data_.family_ == Family::poisson ? std::log(mean_) : 0);
    double value = objective(model);
    for (int i = 0; i < most_steps && std::isfinite(value); ++i) {
      const auto [r, gradient] = linearize(model);
      const auto upper = r.triangularView<Eigen::Upper>();
      Vector step = upper.solve(upper.transpose().solve(gradient));
      if (largest_move(step) <= last_move * spread()) {
        return model + step;
      }
      // Near the minimum the objective's own rounding hides its fall.
      const double allowed = value + 1e-10 * (value + total_);
      value = objective(model + step);
      while (!(value <= allowed) && step.lpNorm<1>() > 0 && step.allFinite()) {
        step /= 2;
        value = objective(model + step);
      }
      model += step;
    }
    throw ModelError("Eigen finds no finite model for the pooled rows");
  }

  /// Below the intercept's row, r is the factor of the centred features.
  Vector descend(const Descent& descent) const {
    const auto [r, gradient] = linearize(Vector::Zero(size_));
    const Eigen::Index features = size_ - first_;
    const Matrix centred = r.bottomRightCorner(features, features);
    const Matrix hessian = centred.transpose() * centred;
    const Vector means = r.row(0).tail(features).transpose() / r(0, 0);
    const Vector right = gradient.tail(features) - (data_.intercept_ ? gradient(0) : 0) * means;
    Vector slopes = Vector::Zero(features);
    for (int i = 0; i < descent.iterations; ++i) {
      slopes += descent.learning_rate *
                Vector(right - hessian * slopes).cwiseQuotient(hessian.diagonal());
    }
    Vector model = Vector::Constant(size_, mean_ - means.dot(slopes));
    model.tail(features) = slopes;
    return model;
  }

  GlmFit describe(const Vector& model) const {
    const Score training = score(model, static_cast<std::uint64_t>(size_));
    const auto freedom = static_cast<double>(training.degrees_of_freedom.value_or(0));
    const double residual_variance = freedom > 0 ? loss(model) / freedom : 0;
    const double sigma = gaussian() ? std::sqrt(residual_variance) : 1;
    const Matrix map = to_data();
    const Matrix r = linearize(model).r;
    const Matrix spreads = r.triangularView<Eigen::Upper>().transpose().solve(map.transpose());
    Vector values = map * model;
    values.head(first_).array() += origin(data_.features_);
    return {unpack(values), unpack(sigma * spreads.colwise().stableNorm().transpose()),
            unpack(natural_sizes()), training};
  }

  Vector pack(const Coefficients& coefficients) const {
    Vector model(size_);
    long double intercept = coefficients.intercept.value_or(0);
    for (std::size_t j = 0; j < data_.features_; ++j) {
      model(first_ + static_cast<Eigen::Index>(j)) = coefficients.slopes.at(j);
      intercept += coefficients.slopes[j] * data_.origin_[j].to_long_double();
    }
    model.head(first_).setConstant(static_cast<double>(intercept - origin(data_.features_)));
    return model.cwiseProduct(scales_);
  }

  /// `fitted` is the number of coefficients if the model was fitted to these rows.
  Score score(const Vector& model, std::optional<std::uint64_t> fitted) const {
    const double sum = loss(model);
    Score result{data_.rows_, counted_ > 0 ? sum / static_cast<double>(counted_) : 0};
    if (!gaussian()) {
      result.deviance = sum;
    } else if (total_ > 0) {
      result.r_squared = 1 - sum / total_;
    }
    if (fitted) {
      result.degrees_of_freedom = counted_ - std::min(counted_, *fitted);
    }
    return result;
  }

 private:
  /// Half the objective's Hessian is `r^T r`, and half its gradient is `-gradient`.
  struct Linearization {
    Matrix r;
    Vector gradient;
  };

  bool gaussian() const { return data_.family_ == Family::gaussian; }
  double origin(std::size_t column) const { return data_.origin_[column].to_double(); }
  double spread() const { return gaussian() ? std::sqrt(total_ / weight_) : 1; }

  /// With a column for each row.
  Eigen::Map<const Matrix> view(const std::vector<double>& block) const {
    return {block.data(), size_ + 2, std::ssize(block) / (size_ + 2)};
  }

  template <typename Visit>
  void for_each_block(const Visit& visit) const {
    for (const std::vector<double>& block : data_.blocks_) {
      const auto cells = view(block);
      visit(Matrix(cells.topRows(size_).transpose() * scales_.cwiseInverse().asDiagonal()),
            Array(cells.row(size_).transpose()), Array(cells.row(size_ + 1).transpose()));
    }
  }

  Derivatives derivatives_at(const Vector& model, const Matrix& x, const Array& y) const {
    return derivatives(data_.family_, y, Vector(x * model).array());
  }

  double loss(const Vector& model) const {
    double sum = 0;
    for_each_block([&](const Matrix& x, const Array& y, const Array& weights) {
      sum += (weights * derivatives_at(model, x, y).loss).sum();
    });
    return sum;
  }

  double objective(const Vector& model) const {
    return loss(model) + root_penalty_.cwiseProduct(model).squaredNorm();
  }

  double largest_move(const Vector& step) const {
    double largest = 0;
    for_each_block([&](const Matrix& x, const Array& /*y*/, const Array& /*weights*/) {
      largest = std::max(largest, Vector(x * step).lpNorm<Eigen::Infinity>());
    });
    return step.allFinite() ? largest : HUGE_VAL;
  }

  Linearization linearize(const Vector& model) const {
    Linearization at{root_penalty_.asDiagonal(), -root_penalty_.cwiseAbs2().cwiseProduct(model)};
    for_each_block([&](const Matrix& x, const Array& y, const Array& weights) {
      const Derivatives rows = derivatives_at(model, x, y);
      at.gradient += x.transpose() * Vector(weights * rows.first);
      // An svm may pass through a model with no row inside the margin.
      const Vector roots = (weights * rows.second.max(1e-18)).sqrt();
      Matrix stacked(size_ + x.rows(), size_);
      stacked << at.r, roots.asDiagonal() * x;
      const Eigen::HouseholderQR<Matrix> qr(stacked);
      at.r = qr.matrixQR().topRows(size_).triangularView<Eigen::Upper>();
    });
    for (Eigen::Index j = 0; j < size_; ++j) {
      if (std::abs(at.r(j, j)) <= negligible * at.r.col(j).norm()) {
        throw ModelError("Eigen finds the weighted features to be constant or collinear");
      }
    }
    return at;
  }

  /// Takes a model to the data's own units, but for the target's origin.
  Matrix to_data() const {
    Matrix map = scales_.cwiseInverse().asDiagonal();
    for (Eigen::Index j = first_; data_.intercept_ && j < size_; ++j) {
      map(0, j) = -origin(static_cast<std::size_t>(j - first_)) / scales_(j);
    }
    return map;
  }

  /// As tolerance.hpp defines them.
  Vector natural_sizes() const {
    Array means = Array::Zero(size_);
    Array squares = Array::Zero(size_);
    for_each_block([&](const Matrix& x, const Array& /*y*/, const Array& weights) {
      for (Eigen::Index j = first_; j < size_; ++j) {
        means(j) += data_.intercept_ ? (weights * x.col(j).array()).sum() / weight_ : 0;
        squares(j) += (weights * x.col(j).array().square()).sum() / weight_;
      }
    });
    Vector sizes = Vector::Constant(size_, spread());
    for (Eigen::Index j = first_; j < size_; ++j) {
      const double variance = squares(j) - means(j) * means(j);
      sizes(j) /= scales_(j) * (variance > 0 ? std::sqrt(variance) : 1);
      const double mean = origin(static_cast<std::size_t>(j - first_)) + means(j) * scales_(j);
      sizes(0) += data_.intercept_ ? std::abs(mean) * sizes(j) : 0;
    }
    return sizes;
  }

  Coefficients unpack(const Vector& values) const {
    return {data_.intercept_ ? std::optional(values(0)) : std::nullopt,
            {values.data() + first_, values.data() + size_}};
  }

  const GlmReference& data_;
  /// The first feature's entry in a model, and the number of entries.
  Eigen::Index first_;
  Eigen::Index size_;
  Vector scales_;
  Vector root_penalty_;
  std::uint64_t counted_ = 0;
  /// The weights' sum, and the target's weighted mean and squares around it.
  double weight_ = 0;
  double mean_ = 0;
  double total_ = 0;
};

GlmReference::GlmReference(Family family, std::size_t features, bool intercept)
    : family_(family), features_(features), intercept_(intercept), origin_(features + 1) {}

void GlmReference::add_row(std::span<const tables::Decimal> row, double weight) {
  if (row.size() != origin_.size()) {
    throw InvalidArgument("a reference row needs each feature and the target");
  }
  ++rows_;
  if (weight == 0) {
    return;
  }
  if (blocks_.empty() && intercept_) {
    std::copy_n(row.begin(), features_ + (family_ == Family::gaussian ? 1 : 0), origin_.begin());
  }
  const std::size_t full = rows_per_block * (row.size() + (intercept_ ? 2 : 1));
  if (blocks_.empty() || blocks_.back().size() == full) {
    blocks_.emplace_back().reserve(full);
  }
  std::vector<double>& block = blocks_.back();
  if (intercept_) {
    block.push_back(1);
  }
  for (std::size_t j = 0; j < row.size(); ++j) {
    block.push_back((row[j] - origin_[j]).to_double());
  }
  block.push_back(weight);
}

GlmFit GlmReference::fit(double ridge, const std::optional<Descent>& descent) const {
  const Problem problem(*this, ridge);
  return problem.describe(descent ? problem.descend(*descent) : problem.minimum());
}

Score GlmReference::score(const Coefficients& model) const {
  const Problem problem(*this, 0);
  return problem.score(problem.pack(model), std::nullopt);
}

}  // namespace mktfhe::regression
