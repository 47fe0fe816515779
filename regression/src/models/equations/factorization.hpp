#pragma once

#include "regression/src/models/equations/normal_equations.hpp"

namespace mktfhe::regression {

/// The normal equations as A = L * D * L^T, with each pivot of D brought into [1/4, 1) by a power
/// of 4 and its column of L by that power's root. No entry then passes 2, which is what lets it be
/// fixed point, and it is the exact factorization of equations that differ in their last bits.
class Factorization {
 public:
  struct Pivot {
    /// 1/D_jj, in (1, 4].
    Integer reciprocal;
    /// L_jj is 2^-shift.
    Integer shift;
  };

  explicit Factorization(const NormalEquations& equations);

  int precision() const { return precision_; }
  std::size_t features() const { return pivots_.size(); }
  const Pivot& pivot(std::size_t j) const { return pivots_[j]; }
  /// L_ij, for j < i.
  const Integer& factor(std::size_t i, std::size_t j) const { return factor_[i][j]; }

  /// For each feature: it is constant, or collinear with those before it at this precision. Only
  /// the first such flag means anything.
  const std::vector<Bit>& degenerate() const { return degenerate_; }
  /// An entry outgrew its bits, and nothing else means anything.
  Bit overflowed() const { return watch_.any(); }
  /// An estimate of log2 of the norm of the inverse of A, rounded up.
  Integer inverse_norm_log2() const;

  Solution solve() const;

 private:
  /// `A_ij - sum_k L_ik * D_kk * L_jk`, over the columns k < j.
  Integer reduced(const NormalEquations& equations, std::size_t i, std::size_t j) const;
  Bit add_pivot(const Integer& pivot);
  Bit extend_probe(std::size_t j);

  int precision_;
  /// A pivot below 4^-(this + 1) counts as zero.
  int greatest_shift_;
  /// L and L * D, without their diagonals. The last rows are the target's.
  Triangle factor_;
  Triangle weighted_;
  std::vector<Pivot> pivots_;
  Integer residual_squares_;
  /// The solution of `L v = (+-1, ..., +-1)`, with the signs that make it grow.
  Vector probe_;
  std::vector<Bit> degenerate_;
  OverflowWatch watch_;
};

}  // namespace mktfhe::regression
