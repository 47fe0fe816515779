// The part of the reference for losses that no sums can stand for.
#pragma once

#include <Eigen/Core>
#include <Eigen/QR>
#include <span>
#include <vector>

#include "regression/src/models/family.hpp"

namespace mktfhe::regression {

/// The square R with `R^T R = r^T r + rows^T rows`, by QR.
template <typename Matrix>
Matrix folded(const Matrix& r, const Matrix& rows) {
  Matrix stacked(r.rows() + rows.rows(), r.cols());
  stacked << r, rows;
  const Eigen::HouseholderQR<Matrix> qr(stacked);
  return qr.matrixQR().topRows(r.cols()).template triangularView<Eigen::Upper>();
}

/// Rows in memory, at 8 bytes a cell. A model has an entry for each cell before the target.
class HeldRows {
 public:
  struct Minimum {
    Eigen::VectorXd model;
    /// Half the objective's Hessian there is `r^T r`.
    Eigen::MatrixXd r;
  };

  HeldRows(const FamilyTraits& family, Eigen::Index model_size)
      : family_(&family), size_(model_size), reach_(Eigen::VectorXd::Zero(model_size)) {}

  void add(std::span<const long double> cells, double weight);
  double loss(const Eigen::VectorXd& model) const;
  /// Of the loss plus `|penalty_roots * model|^2`, by Newton's method. `size` is about that of a
  /// row's loss, summed. Throws `ModelError` for collinear rows, or if there is no finite minimum.
  Minimum minimum(Eigen::VectorXd model, const Eigen::VectorXd& penalty_roots, double size) const;

 private:
  /// Calls `visit(x, targets, weights)` on some hundred rows at a time.
  template <typename Visit>
  void for_each_block(const Visit& visit) const;
  /// `Minimum::r` at this model, and Newton's step from it.
  std::pair<Eigen::MatrixXd, Eigen::VectorXd> linearize(const Eigen::VectorXd& model,
                                                        const Eigen::VectorXd& penalty_roots) const;

  const FamilyTraits* family_;
  Eigen::Index size_;
  /// The greatest size of each column's cells.
  Eigen::VectorXd reach_;
  /// Row by row: the cells, and then the weight.
  std::vector<std::vector<double>> blocks_;
};

}  // namespace mktfhe::regression
