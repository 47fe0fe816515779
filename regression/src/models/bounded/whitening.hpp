#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "operators/lent/real.hpp"
#include "regression/src/models/bounded/schedule.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression {

/// A model of the centred integers that parties encrypt.
struct CentredModel {
  std::vector<Approximate> slopes;
  Scaled intercept;
  /// Its slopes cancel so much that the cells' rounding would show.
  Bit overflowed;
};

/// Factors the Hessian's bound once, by Gram-Schmidt on the rows themselves. The new columns are
/// about orthogonal, with mean squares from 1/4 to 1, so no unit, offset or correlation costs the
/// steps any bits. The map need not be the exact one: `restore` undoes the one that was applied.
class Whitening {
 public:
  /// Each row has the features first.
  Whitening(const Design& design, std::span<const Vector> rows, const Schedule& schedule);

  /// The intercept's first, if there is one. With ridge, a row for each feature follows the data's:
  /// the square of its predictor is that slope's penalty, over the curvature's bound.
  const std::vector<Reals>& columns() const { return columns_; }
  /// 1 + the index of the first feature that is constant or collinear at these bits, or 0.
  const Integer& degenerate_feature() const { return degenerate_feature_; }

  /// From coefficients of `columns`.
  CentredModel restore(const Reals& coefficients) const;

 private:
  /// The column is `((x - origin) / 2^length - mean - sum projections[k] * z_k) * 2^shift`.
  struct Map {
    Integer origin = 0;
    Integer length = 0;
    Real mean = {};
    Reals projections = {};
    Integer shift = 0;
  };

  Reals scaled(std::span<const Vector> rows, std::size_t j, const Rational& penalty_root);
  /// Says whether too little of the column is left.
  Bit stretch(Reals& column, Map& map) const;
  void project_out(const Reals& unit, Reals& column, Map& map) const;

  bool intercept_;
  int root_bits_;
  int cell_bits_;
  int greatest_shift_;
  /// Of a column before it is stretched.
  int wide_bits_;
  std::size_t height_;
  std::vector<Map> maps_;
  std::vector<Reals> columns_;
  Integer degenerate_feature_;
};

}  // namespace mktfhe::regression
