// Solves normal equations in a circuit, for least squares and for each Newton step. This header and
// centring.hpp are all that those two include of the folder. docs/solver.md has the method.
#pragma once

#include <optional>
#include <vector>

#include "regression/lent/moments.hpp"
#include "regression/src/models/normal_form.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

/// `ModelOptions` with every default filled in.
struct SolverSettings {
  Method method;
  bool intercept;
  int precision;
  double learning_rate;
  int iterations;
  /// Find `Fit::inverse_diagonal` too.
  bool errors = false;
  /// The result is a step, to be added to a model: `Fit::intercept` is then at the columns'
  /// centres.
  bool newton_step = false;
  /// Count as noise all that is far finer than the tolerance, so that it is never opened.
  bool cut_at_tolerance = false;
};

/// The default, at and below which descent converges on any data.
double safe_learning_rate(std::size_t features);

/// Throws for an option out of bounds, and at once for a descent that would pass
/// `Circuit::max_bootstraps`.
SolverSettings resolve(const ModelOptions& options, const std::vector<EncodedColumn>& columns,
                       std::uint64_t rows);

/// The rows are not known yet, but this refuses what suits no number of them.
inline void check_settings(const Design& design) {
  resolve(design.options, design.columns, design.columns.size() + 1);
}

/// Its numbers are in the columns' integers. With an intercept and no `Moments::weight`, the public
/// count of rows is left in some: the slopes' part of `inverse_diagonal` is to be multiplied by it,
/// and the intercept, its own entry there and the sums of squares are to be divided by it.
struct Fit {
  /// 1 + the index of the first feature that is constant, or collinear with those before it at
  /// this precision; 0 if there is none.
  Integer degenerate_feature;
  /// A number outgrew its bits. The fit is then imprecise too.
  Bit overflowed;
  /// Either of those. The numbers mean nothing, and must not be opened.
  Bit withheld;
  /// Rounding, in the solver or of the cells, may have put a coefficient outside the tolerance.
  Bit imprecise;
  /// Descent stopped outside the tolerance of the least-squares solution.
  Bit unconverged;
  /// The residual is not lost in its rounding, but has too few digits for standard errors.
  Bit rough_residual;

  std::vector<Approximate> slopes;
  /// At the data's own zero, not at the columns' centres.
  std::optional<Approximate> intercept;
  /// Of `(X^T W X)^-1`: the slopes' entries, and then the intercept's.
  std::vector<Approximate> inverse_diagonal;
  /// Sums of squares. Rounding can leave an exact fit's residual just below zero.
  Approximate residual;
  Approximate total;
  /// log2 of the uncertainty of a prediction, for a row like the training rows.
  Integer fitted_noise;
};

/// Builds the training circuit. `columns` are the features and then the target.
Fit fit(const Moments& moments, const std::vector<EncodedColumn>& columns,
        const SolverSettings& settings);

}  // namespace mktfhe::regression
