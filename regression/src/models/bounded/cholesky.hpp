#pragma once

#include <cstddef>
#include <vector>

#include "operators/lent/real.hpp"

namespace mktfhe::regression {

/// A = L * L^T at a few bits, for a matrix whose diagonal is at most about 1. It needs none of the
/// scaling that makes up most of the cost of `Factorization` at this size.
class Cholesky {
 public:
  /// Row i has i + 1 entries. `bits` is even.
  Cholesky(const std::vector<Reals>& lower_triangle, int bits);

  /// If not, some pivot was raised to 2^(2 - bits), so that a solution is still a descent.
  const Bit& definite() const { return definite_; }

  /// L^-1 * b and L^-T * b, with `bits` fraction bits. The watch sees an entry past 2^size.
  Reals forward(const Reals& b, int bits, int size, OverflowWatch& watch) const;
  Reals backward(const Reals& b, int bits, int size, OverflowWatch& watch) const;

 private:
  /// 1/L_jj is `inverse * 2^shift`.
  struct Pivot {
    Real inverse;
    Integer shift;
  };

  Real over_pivot(const RealSum& sum, std::size_t j, int bits, int size,
                  OverflowWatch& watch) const;

  /// Without the diagonal.
  std::vector<Reals> factor_;
  std::vector<Pivot> pivots_;
  Bit definite_{true};
};

}  // namespace mktfhe::regression
