// What the opened outputs mean: numbers in the data's own units, and what is wrong with them.
#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/least_squares/opened_fit.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression {
namespace {

bool degenerate(const Outputs& outputs) { return raised(outputs, output::degenerate_feature); }
bool imprecise(const Outputs& outputs) { return raised(outputs, output::imprecise); }
bool overflowed(const Outputs& outputs) {
  return outputs.at(output::imprecise) >= output::overflowed;
}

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

std::string convergence_message(const Training& training) {
  return fmt::format(
      "descent has not converged in {}, so this is not the least-squares model. Raise "
      "`iterations` or `precision`, or use `method` formula",
      counted(training.iterations, "iteration"));
}

}  // namespace

Revealed LeastSquaresMeaning::interpret(const Contents& contents, const Outputs& outputs) const {
  const Training& training = contents.training;
  if (degenerate(outputs)) {
    throw ModelError(degeneracy_message(
        design(), numerator(outputs.at(output::degenerate_feature)).convert_to<std::size_t>(),
        fmt::format("raise `precision` above {} or narrow its range in the schema",
                    training.precision)));
  }
  Revealed revealed = blank_result(design(), training.rows);
  if (imprecise(outputs)) {
    revealed.problems.push_back(imprecision_message(design(), training, overflowed(outputs)));
  }
  if (raised(outputs, output::unconverged)) {
    (training.iterations_given ? revealed.notes : revealed.problems)
        .push_back(convergence_message(training));
    if (imprecise(outputs)) {
      revealed.problems.push_back(
          fmt::format("if `learning_rate` is above {:.3g}, descent may have diverged",
                      safe_learning_rate(design().schema.feature_count())));
    }
  }
  if (!overflowed(outputs)) {
    read_numbers(
        design(), contents, outputs,
        [&](const std::string& name) { return number(name, contents, outputs); }, revealed);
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
  const ModelOptions& options = design().options;
  const bool stopped_as_told =
      options.iterations &&
      options.learning_rate.value_or(0) <= safe_learning_rate(design().schema.feature_count());
  if (raised(outputs, output::unconverged) && !stopped_as_told) {
    return Doubt::none;
  }
  if (degenerate(outputs)) {
    return Doubt::degeneracy;
  }
  return imprecise(outputs) ? Doubt::rounding : Doubt::none;
}

}  // namespace mktfhe::regression
