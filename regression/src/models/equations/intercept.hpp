#pragma once

#include "regression/src/models/equations/normal_equations.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

/// The intercept, at the data's own zero, that goes with some coefficients of the scaled equations.
/// A column's *lever* is its sum, scaled as the column is: about its mean over its spread. The
/// intercept times the rows is the target's lever, less the features' times their coefficients.
class Intercept {
 public:
  Intercept(const Moments& moments, std::span<const EncodedColumn> columns,
            const NormalEquations& equations, const Vector& coefficients);

  const Integer& value() const { return value_; }
  /// Exact, and not scaled.
  const Integer& target_sum() const { return sums_.back(); }
  int fraction_bits() const { return fraction_bits_; }
  /// The least count, but at least 0, that every feature's lever is below 2 to.
  const Integer& lever_log2() const { return lever_log2_; }
  /// The features' levers over 2^lever_log2, with that many fraction bits.
  Vector levers(int bits) const;

 private:
  int fraction_bits_;
  std::vector<ColumnScale> scales_;
  /// Of the cells as they were before they were centred.
  Vector sums_;
  Integer value_;
  Integer lever_log2_;
};

}  // namespace mktfhe::regression
