#pragma once

#include "regression/src/models/least_squares/normal_equations.hpp"
#include "regression/src/models/least_squares/solution.hpp"

namespace mktfhe::regression {

/// The factor L of the normal equations, A = L * L^T. No entry of L passes 1, which is what lets it
/// be fixed point, and it is the exact factor of equations that differ in their last bits.
class Cholesky {
 public:
  explicit Cholesky(const NormalEquations& equations);

  /// For each feature: it is constant, or collinear with those before it at this precision. Only
  /// the first such flag means anything.
  const std::vector<Bit>& degenerate() const { return degenerate_; }
  /// An estimate of log2 of the norm of the inverse of L, rounded up.
  Integer inverse_norm_log2() const;

  Solution solve() const;

 private:
  /// 1/L_jj, as `mantissa * 2^shift` with the mantissa in (1, 2].
  struct Reciprocal {
    Integer mantissa;
    Integer shift;
  };

  /// `A_ij - sum_k L_ik * L_jk`, over the columns k < j.
  Integer reduced(const Integer& entry, std::size_t i, std::size_t j) const;
  Bit add_pivot(const Integer& pivot);
  Bit extend_probe(std::size_t j);

  int precision_;
  /// A pivot below 4^-this counts as zero.
  int greatest_shift_;
  /// Without the diagonal. The last row is the target's, the solution of `L z = X^T y`.
  Triangle factor_;
  std::vector<Reciprocal> reciprocals_;
  Integer residual_squares_;
  /// The solution of `L w = (+-1, ..., +-1)`, with the signs that make it grow.
  Vector probe_;
  std::vector<Bit> degenerate_;
};

}  // namespace mktfhe::regression
