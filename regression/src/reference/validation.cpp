#include "regression/src/reference/validation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/inference.hpp"
#include "regression/src/models/prediction.hpp"
#include "regression/src/reference/reference.hpp"
#include "regression/src/schema/rows.hpp"

namespace mktfhe::regression {
namespace {

/// The part of its value by which a standard error may be off.
constexpr double errors_tolerance = 1e-3;

/// If not `weighted`, it is least squares on the rows whose weight is above zero.
Reference reference_of(const Design& design, std::span<const Table> tables, bool weighted = true) {
  const std::size_t columns = design.columns.size();
  Reference reference(columns - 1, design.options.intercept,
                      weighted ? design.options.family : Family::gaussian);
  pool_rows(tables, design.schema, [&](std::span<const Decimal> row) {
    const double weight = row.size() > columns ? row.back().to_double() : 1;
    if (weighted || weight > 0) {
      reference.add_row(row.first(columns), weighted ? weight : 1);
    }
  });
  return reference;
}

/// A descent that was told its steps is held against the same steps.
std::optional<Descent> descent_as_told(const Design& design) {
  const ModelOptions& options = design.options;
  if (options.method != Method::descent || !options.iterations) {
    return std::nullopt;
  }
  return Descent{options.learning_rate.value_or(safe_learning_rate(design.schema.feature_count())),
                 *options.iterations};
}

void check(const char* what, const Coefficients& found, const Coefficients& wanted,
           const Coefficients& allowed, const char* remedy, Revealed& result) {
  const Coefficients passed =
      entrywise([](double a, double b, double most) { return std::abs(a - b) <= most ? 1.0 : 0.0; },
                wanted, found, allowed);
  std::vector<std::string> missed;
  if (passed.intercept == 0) {
    missed.emplace_back("the intercept");
  }
  for (std::size_t j = 0; j < passed.slopes.size(); ++j) {
    if (passed.slopes[j] == 0) {
      missed.push_back(quote(result.features[j]));
    }
  }
  if (!missed.empty()) {
    // A problem that the model flagged has already given better advice.
    result.problems.push_back(
        fmt::format("outside the tolerance of Eigen's {}: {}{}", what, fmt::join(missed, ", "),
                    result.problems.empty() ? fmt::format(". {}", remedy) : ""));
  }
}

void check_errors(const ReferenceFit& fitted, const Inference& found, const char* remedy,
                  RegressReport& report) {
  report.reference.inference =
      inference_of(fitted.coefficients, fitted.standard_errors,
                   found.uses_t ? fitted.training.degrees_of_freedom : std::nullopt);
  // The errors of an exact fit are the reference's own rounding.
  const auto allowed = [](double error, double of_coefficient) {
    return std::max(errors_tolerance * error, 1e-6 * of_coefficient);
  };
  check("standard errors", found.standard_errors, fitted.standard_errors,
        entrywise(allowed, fitted.standard_errors, report.tolerance), remedy, report.result);
}

void check_deviance(const Score& wanted, const Tolerance& allowed, Revealed& result) {
  const std::optional<double> found = result.training ? result.training->deviance : std::nullopt;
  if (found && wanted.deviance &&
      !(std::abs(*found - *wanted.deviance) <=
        std::max(allowed.of_deviance * *wanted.deviance, allowed.in_deviance))) {
    result.problems.push_back(
        fmt::format("the deviance is {:.7g}, but Eigen's is {:.7g}", *found, *wanted.deviance));
  }
}

bool truly_degenerate(const Design& design, const PooledTables& tables) {
  std::vector<long double> steps;
  for (const ColumnSchema& column : design.schema.columns()) {
    steps.push_back(Decimal(1, -column.decimals).to_long_double());
  }
  return reference_of(design, tables.training, false).collinear_but_for_rounding(steps);
}

bool has_fit(const Design& design, const PooledTables& tables) {
  try {
    return !reference_of(design, tables.training).fit(ridge_of(design.options)).degenerate_feature;
  } catch (const ModelError&) {
    return false;
  }
}

}  // namespace

bool has_no_model(const Design& design, const PooledTables& tables) {
  return (ridge_of(design.options) == 0 && truly_degenerate(design, tables)) ||
         (design.round.number > 1 && !has_fit(design, tables));
}

void compare(const Model& model, const PooledTables& tables, RegressReport& report) {
  const Design& design = model.design;
  const Tolerance allowed = model.meaning->tolerance();
  const Reference training = reference_of(design, tables.training);
  const ReferenceFit fitted = training.fit(ridge_of(design.options), descent_as_told(design));
  if (const std::optional<std::size_t> feature = fitted.degenerate_feature) {
    throw ModelError(
        fmt::format("Eigen finds the feature {} to be constant, or collinear with the "
                    "features before it, so there is no model. Leave it out",
                    quote(design.schema.columns()[*feature].name)));
  }
  Revealed& result = report.result;
  report.tolerance = fitted.tolerances(allowed);
  report.reference = {.features = result.features,
                      .target = result.target,
                      .rows = fitted.training.rows,
                      .coefficients = fitted.coefficients,
                      .training = fitted.training,
                      .family = design.options.family,
                      .release = design.options.release};
  if (tables.held_out) {
    report.reference.held_out =
        training.evaluate(fitted, reference_of(design, {&*tables.held_out, 1}));
  }
  if (tables.queries) {
    report.reference.predictions = predict_in_clear(design, *tables.queries, fitted.coefficients);
  }
  if (result.coefficients) {
    check("coefficients", *result.coefficients, fitted.coefficients, report.tolerance,
          allowed.remedy, result);
  }
  if (result.inference) {
    check_errors(fitted, *result.inference, allowed.remedy, report);
  }
  check_deviance(fitted.training, allowed, result);
}

}  // namespace mktfhe::regression
