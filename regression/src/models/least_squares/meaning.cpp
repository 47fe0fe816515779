// What the opened outputs mean: numbers in the data's own units, and what is wrong with them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include <mktfhe/error.hpp>

#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/inference.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/least_squares/ridge.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression {
namespace {

std::string imprecision_message(const Design& design, const Training& training, bool lost) {
  std::string message =
      fmt::format("{} bits of precision are too few for this data, so {}. ", training.precision,
                  lost ? "a number outgrew them and there is no model"
                  : design.options.release == Release::errors
                      ? "the coefficients or their standard errors may be outside the tolerance"
                      : "the coefficients may be outside the tolerance");
  message += training.precision < ModelOptions::max_precision
                 ? fmt::format("Train again with a higher `precision` (at most {})",
                               ModelOptions::max_precision)
                 : "There is no higher `precision`, so leave out any nearly collinear feature";
  if (std::ranges::any_of(design.columns, &EncodedColumn::rounded)) {
    message +=
        "; the rounded columns may also need a schema drafted with `precision`, and new uploads";
  }
  return message;
}

/// No number has more digits than its uncertainty leaves a meaning. An MSE that may be zero is
/// given as zero, and a note gives its bound.
class OpenedFit {
 public:
  using NumberOf = std::function<OpenedNumber(const std::string& name)>;

  OpenedFit(const Design& design, const Contents& contents, const Outputs& outputs, NumberOf number)
      : design_(design),
        contents_(contents),
        outputs_(outputs),
        number_(std::move(number)),
        features_(design.schema.feature_count()) {}

  Coefficients coefficients() const {
    return coefficients_of(design_, [&](std::size_t j) {
      return ((j == 0 ? number_(output::intercept) : slope(j - 1)) * unit(j)).shortest();
    });
  }

  Score training_score(std::vector<std::string>& notes) const {
    Score result = score(output::training, training_residual(), number_(output::training.total),
                         contents_.training.rows, notes);
    if (design_.options.release == Release::errors) {
      result.degrees_of_freedom = freedom();
    }
    return result;
  }

  Score held_out_score(std::vector<std::string>& notes) const {
    return score(output::held_out, number_(output::held_out.residual),
                 number_(output::held_out.total), contents_.held_out_rows, notes);
  }

  /// Empty if the residual may be zero.
  std::optional<Coefficients> standard_errors() const {
    const OpenedNumber residual = training_residual();
    if (freedom() == 0 || residual.may_be_zero()) {
      return std::nullopt;
    }
    return coefficients_of(design_, [&](std::size_t j) {
      const OpenedNumber inverse = number_(indexed(output::inverse, j == 0 ? features_ : j - 1));
      const auto variance = static_cast<double>(inverse.value * residual.value / freedom());
      const Rational root = Rational(std::sqrt(variance)) * unit(j);
      return OpenedNumber{root, root / 10'000}.shortest();
    });
  }

  std::uint64_t freedom() const {
    return degrees_of_freedom(design_, counted_rows(output::training, contents_.training.rows))
        .value_or(0);
  }

  double prediction(std::size_t index) const {
    OpenedNumber value = number_(prediction_name(index));
    value.value = value.value + design_.columns.back().centre;
    return (value * target_unit()).shortest();
  }

 private:
  OpenedNumber slope(std::size_t j) const { return number_(indexed(output::slope, j)); }
  Rational target_unit() const { return unit_of(design_.schema.target()); }
  /// Of the intercept for j = 0, and then of each slope.
  Rational unit(std::size_t j) const {
    return target_unit() / (j == 0 ? 1 : unit_of(design_.schema.columns()[j - 1]));
  }

  /// Rows without weight do not count.
  std::uint64_t counted_rows(const output::ScoreNames& names, std::uint64_t all) const {
    return design_.schema.weights() ? whole(outputs_, names.rows) : all;
  }

  OpenedNumber training_residual() const {
    OpenedNumber residual = number_(output::training.residual);
    // The solver's residual holds the penalty too.
    for (std::size_t j = 0; j < features_; ++j) {
      const auto [value, uncertainty] = slope(j);
      residual.value -= penalty_of(design_, j) * value * value;
      residual.uncertainty += penalty_of(design_, j) * (2 * abs(value) + uncertainty) * uncertainty;
    }
    return residual;
  }

  Score score(const output::ScoreNames& names, const OpenedNumber& residual,
              const OpenedNumber& total, std::uint64_t rows,
              std::vector<std::string>& notes) const {
    const Rational to_mse = target_unit() * target_unit() * weight_unit(design_.schema) /
                            std::max<std::uint64_t>(counted_rows(names, rows), 1);
    const bool lost = residual.value <= residual.uncertainty;
    Score result{rows, lost ? 0 : (residual * to_mse).shortest()};
    if (total.may_be_zero()) {
      return result;
    }
    if (lost && residual.uncertainty > 0) {
      notes.push_back(fmt::format(
          "the {} MSE is given as 0: it is below {:g}, and {} bits of precision resolve no less "
          "at this `release`",
          names.kind,
          static_cast<double>(10 * decimal_place_within(3 * residual.uncertainty * to_mse)),
          contents_.training.precision));
    }
    const Rational unexplained = lost ? 0 : residual.value / total.value;
    const Rational uncertainty = (residual.uncertainty + unexplained * total.uncertainty);
    result.r_squared = OpenedNumber{1 - unexplained, uncertainty / total.value}.shortest();
    return result;
  }

  const Design& design_;
  const Contents& contents_;
  const Outputs& outputs_;
  NumberOf number_;
  std::size_t features_;
};

}  // namespace

Revealed LeastSquaresMeaning::interpret(const Contents& contents, const Outputs& outputs) const {
  const Training& training = contents.training;
  if (raised(outputs, output::degenerate_feature)) {
    throw ModelError(degeneracy_message(
        design_, whole(outputs, output::degenerate_feature),
        fmt::format("raise `precision` above {} or narrow its range in the schema",
                    training.precision)));
  }
  const bool overflowed = outputs.at(output::imprecise) >= output::overflowed;
  Revealed revealed = blank_result(design_, training.rows);
  if (raised(outputs, output::imprecise)) {
    revealed.problems.push_back(imprecision_message(design_, training, overflowed));
  }
  if (raised(outputs, output::unconverged)) {
    (training.iterations_given ? revealed.notes : revealed.problems)
        .push_back(fmt::format(
            "descent has not converged in {}, so this is not the least-squares model. Raise "
            "`iterations` or `precision`, or use `method` formula",
            counted(training.iterations, "iteration")));
    if (raised(outputs, output::imprecise)) {
      revealed.problems.push_back(
          fmt::format("if `learning_rate` is above {:.3g}, descent may have diverged",
                      safe_learning_rate(design_.schema.feature_count())));
    }
  }
  if (overflowed) {
    return revealed;
  }
  const OpenedFit fit(design_, contents, outputs,
                      [&](const std::string& name) { return number(name, contents, outputs); });
  if (contents.holds_model) {
    const Coefficients& coefficients = revealed.coefficients.emplace(fit.coefficients());
    if (design_.options.release != Release::coefficients) {
      revealed.training = fit.training_score(revealed.notes);
    }
    if (design_.options.release == Release::errors) {
      if (const std::optional<Coefficients> errors = fit.standard_errors()) {
        revealed.inference = inference_of(coefficients, *errors, fit.freedom());
      } else {
        revealed.notes.emplace_back(
            "there are no standard errors, since the fit is exact as far as `precision` and "
            "`release` can tell");
      }
    }
  }
  if (contents.held_out_rows > 0) {
    revealed.held_out = fit.held_out_score(revealed.notes);
  }
  for (std::size_t i = 0; i < contents.labels.size(); ++i) {
    revealed.predictions.push_back({contents.labels[i], fit.prediction(i)});
  }
  return revealed;
}

/// `Fit` leaves the count of rows as a factor in some numbers, where that count is public.
OpenedNumber LeastSquaresMeaning::number(const std::string& name, const Contents& contents,
                                         const Outputs& outputs) const {
  const ModelOptions& options = design_.options;
  const bool counted = options.intercept && !design_.schema.weights();
  const Rational rows = counted && options.ridge.value_or(0) == 0 ? contents.training.rows : 1;
  const OpenedNumber opened = OpenedNumber::of(outputs.at(name));
  if (name == output::held_out.total) {
    return opened * Rational(1, counted ? contents.held_out_rows : 1);
  }
  if (name == output::intercept || name == output::training.residual ||
      name == output::training.total ||
      name == indexed(output::inverse, design_.schema.feature_count())) {
    return opened * (1 / rows);
  }
  return name.starts_with(output::inverse) ? opened * rows : opened;
}

/// A descent that has not converged is past the help of more bits, unless it was told its steps and
/// cannot have diverged.
Doubt LeastSquaresMeaning::doubt(const Outputs& outputs) const {
  const ModelOptions& options = design_.options;
  const bool stopped_as_told =
      options.iterations &&
      options.learning_rate.value_or(0) <= safe_learning_rate(design_.schema.feature_count());
  if (raised(outputs, output::unconverged) && !stopped_as_told) {
    return Doubt::none;
  }
  if (raised(outputs, output::degenerate_feature)) {
    return Doubt::degeneracy;
  }
  return raised(outputs, output::imprecise) ? Doubt::rounding : Doubt::none;
}

}  // namespace mktfhe::regression
