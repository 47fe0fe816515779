// What a round's pooled sums mean: a fault of the data, a halving, another step, or the model.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "regression/src/models/newton/row_sums.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression {

inline constexpr int max_rounds = 50;

/// The first `Verdict` that holds of the pooled sums: in a circuit, or as a constant from
/// constants. Their `rise` is that of the loss with its penalty.
Integer judge(const NewtonRound& round, const Part& pooled);

/// A step is the last if no entry passes its limit: it then moves no row in the schema's ranges by
/// more than the family's `last_move`.
Weights last_step_limits(const NewtonRound& round);

/// What solving a round's sums gave.
struct Solved {
  Verdict verdict = Verdict::step;
  /// 1 + the index of the first feature that is constant or collinear, or 0.
  std::size_t degenerate_feature = 0;
  Weights step = {};
  /// The model after the step is final.
  bool last = false;
  /// The inverse Hessian's diagonal, for weights of 1 and with the intercept at the data's zero.
  /// Empty where it is not opened.
  std::vector<long double> variances = {};
  std::optional<Score> training = {};
};

/// Has the next round, or else the model. Throws `ModelError` if there is none.
Revealed conclude(const NewtonRound& round, std::uint64_t rows, const Solved& solved);

/// Throws `ModelError` for a fault of the data.
void require_model(const NewtonRound& round, const Solved& solved);

/// Of numbers in the order of `Weights`, whose intercept is at the data's zero.
Coefficients in_data_units(const Design& design, std::span<const long double> numbers);

/// Whether the design has standard errors at all.
bool has_errors(const ModelOptions& options);
/// Says so if the level would open them, but the model has none.
void note_missing_errors(const ModelOptions& options, Revealed& revealed);

inline constexpr const char* unscored_note =
    "the held-out rows have no score: the model's loss on one of them passes its bound";

}  // namespace mktfhe::regression
