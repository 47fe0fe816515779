#include "regression/src/reference/held_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

void HeldRows::add(std::span<const long double> cells, double weight) {
  const std::size_t full = 512 * (cells.size() + 1);
  if (blocks_.empty() || blocks_.back().size() == full) {
    blocks_.emplace_back().reserve(full);
  }
  for (Index j = 0; j < size_; ++j) {
    reach_(j) =
        std::max(reach_(j), std::abs(blocks_.back().emplace_back(static_cast<double>(cells[j]))));
  }
  blocks_.back().insert(blocks_.back().end(), {static_cast<double>(cells.back()), weight});
}

template <typename Visit>
void HeldRows::for_each_block(const Visit& visit) const {
  for (const std::vector<double>& block : blocks_) {
    const MatrixXd rows =
        MatrixXd::Map(block.data(), size_ + 2, std::ssize(block) / (size_ + 2)).transpose();
    visit(rows.leftCols(size_), rows.col(size_), rows.col(size_ + 1));
  }
}

double HeldRows::loss(const VectorXd& model) const {
  double sum = 0;
  for_each_block([&](const auto& x, const auto& targets, const auto& weights) {
    const auto of_row = [&](double y, double eta) { return family_->textbook_terms(y, eta).loss; };
    sum += weights.dot(targets.binaryExpr(VectorXd(x * model), of_row));
  });
  return sum;
}

/// The columns are scaled into [-1, 1] on the way, so that no square overflows.
std::pair<MatrixXd, VectorXd> HeldRows::linearize(const VectorXd& model,
                                                  const VectorXd& penalty_roots) const {
  const VectorXd scales = (reach_.array() > 0).select(reach_.cwiseInverse(), 1);
  MatrixXd r = penalty_roots.cwiseProduct(scales).asDiagonal();
  VectorXd downhill = -penalty_roots.cwiseAbs2().cwiseProduct(model);
  for_each_block([&](const auto& x, const auto& targets, const auto& weights) {
    const VectorXd eta = x * model;
    VectorXd residuals(x.rows());
    VectorXd roots(x.rows());
    for (Index i = 0; i < x.rows(); ++i) {
      const RowTerms terms = family_->textbook_terms(targets(i), eta(i));
      residuals(i) = weights(i) * terms.residual;
      // On the way there may be a model at which no row has any curvature.
      roots(i) = std::sqrt(weights(i) * std::max(terms.curvature, 1e-18));
    }
    downhill += x.transpose() * residuals;
    r = folded<MatrixXd>(r, roots.asDiagonal() * x * scales.asDiagonal());
  });
  constexpr double own_rounding = 1e-12;
  if ((r.diagonal().array().abs() <= own_rounding * r.colwise().norm().transpose().array()).any()) {
    throw ModelError("Eigen finds the weighted features to be constant or collinear");
  }
  r = r * scales.cwiseInverse().asDiagonal();
  const auto upper = std::as_const(r).triangularView<Eigen::Upper>();
  return {r, upper.solve(upper.transpose().solve(downhill))};
}

HeldRows::Minimum HeldRows::minimum(VectorXd model, const VectorXd& penalty_roots,
                                    double size) const {
  constexpr int most_steps = 200;
  // A step that moves no row's predictor by more leaves an error of about its square.
  constexpr double last_move = 1e-7;
  const auto objective = [&](const VectorXd& at) {
    return loss(at) + penalty_roots.cwiseProduct(at).squaredNorm();
  };
  double value = objective(model);
  for (int i = 0; i < most_steps && std::isfinite(value); ++i) {
    VectorXd step = linearize(model, penalty_roots).second;
    bool last = step.allFinite();
    for_each_block([&](const auto& x, const auto& /*targets*/, const auto& /*weights*/) {
      last = last && VectorXd(x * step).lpNorm<Eigen::Infinity>() <= last_move;
    });
    if (last) {
      return {model + step, linearize(model + step, penalty_roots).first};
    }
    // Near the minimum the objective's own rounding hides its fall.
    const double allowed = value + 1e-10 * (value + size);
    value = objective(model + step);
    while (!(value <= allowed) && step.lpNorm<1>() > 0 && step.allFinite()) {
      step /= 2;
      value = objective(model + step);
    }
    model += step;
  }
  throw ModelError("Eigen finds no finite model for the pooled rows");
}

}  // namespace mktfhe::regression
