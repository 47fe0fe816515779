#include "regression/src/reference/validation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "regression/src/models/family.hpp"
#include "regression/src/models/inference.hpp"
#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/outcome.hpp"
#include "regression/src/models/prediction.hpp"
#include "regression/src/reference/glm.hpp"
#include "regression/src/reference/reference.hpp"
#include "regression/src/schema/rows.hpp"

namespace mktfhe::regression {
namespace {

/// The part of its value by which a standard error may be off.
constexpr double errors_tolerance = 1e-3;

/// What Eigen makes of the pooled rows.
struct Expected {
  Coefficients coefficients;
  Coefficients standard_errors;
  Coefficients tolerance;
  Score training;
  std::optional<Score> held_out = {};
};

/// Of the rows whose weight is above zero.
Reference unweighted_reference(const Design& design, std::span<const Table> tables) {
  const std::size_t columns = design.columns.size();
  Reference reference(columns - 1, design.options.intercept);
  pool_rows(tables, design.schema, [&](std::span<const Decimal> row) {
    if (row.size() == columns || !row.back().is_zero()) {
      reference.add_row(row.first(columns));
    }
  });
  return reference;
}

GlmReference reference_of(const Design& design, std::span<const Table> tables) {
  const std::size_t columns = design.columns.size();
  GlmReference reference(design.options.family, columns - 1, design.options.intercept);
  pool_rows(tables, design.schema, [&](std::span<const Decimal> row) {
    reference.add_row(row.first(columns), row.size() > columns ? row.back().to_double() : 1);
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

Expected expect_any(const Design& design, const PooledTables& tables, const Tolerance& allowed) {
  const GlmFit fitted =
      reference_of(design, tables.training).fit(ridge_of(design.options), descent_as_told(design));
  const auto widest = [&](double value, double error, double size) {
    return std::max({tolerance::of_value * std::abs(value), allowed.of_standard_error * error,
                     tolerance::of_natural_size * size});
  };
  Expected expected{
      fitted.coefficients, fitted.standard_errors,
      entrywise(widest, fitted.coefficients, fitted.standard_errors, fitted.natural_sizes),
      fitted.training};
  if (tables.held_out) {
    expected.held_out = reference_of(design, {&*tables.held_out, 1}).score(fitted.coefficients);
  }
  return expected;
}

Coefficients field_of(const ReferenceFit& fitted, double Estimate::* field) {
  Coefficients coefficients;
  if (fitted.intercept) {
    coefficients.intercept = *fitted.intercept.*field;
  }
  for (const Estimate& slope : fitted.slopes) {
    coefficients.slopes.push_back(slope.*field);
  }
  return coefficients;
}

/// One pass is enough here, so no row is held in memory.
Expected expect_least_squares(const Design& design, const PooledTables& tables) {
  const Reference training = unweighted_reference(design, tables.training);
  const std::optional<Descent> descent = descent_as_told(design);
  const ReferenceFit fitted =
      descent ? training.descend(descent->learning_rate, descent->iterations) : training.solve();
  if (const std::optional<std::size_t> feature = fitted.degenerate_feature) {
    throw ModelError(
        fmt::format("Eigen finds the feature {} to be constant, or collinear with the "
                    "features before it, so there is no model. Leave it out",
                    quote(design.schema.columns()[*feature].name)));
  }
  const std::uint64_t rows = training.rows();
  Expected expected{field_of(fitted, &Estimate::value),
                    field_of(fitted, &Estimate::standard_error),
                    field_of(fitted, &Estimate::tolerance),
                    {.rows = rows,
                     .mse = fitted.training.mse,
                     .r_squared = fitted.training.r_squared,
                     .degrees_of_freedom = degrees_of_freedom(design, rows)}};
  if (tables.held_out) {
    const Reference held_out = unweighted_reference(design, {&*tables.held_out, 1});
    const ReferenceMetrics metrics = training.evaluate(fitted, held_out);
    expected.held_out = {held_out.rows(), metrics.mse, metrics.r_squared};
  }
  return expected;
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

void check_errors(const Expected& fitted, const Inference& found, const char* remedy,
                  RegressReport& report) {
  report.reference.inference =
      inference_of(fitted.coefficients, fitted.standard_errors,
                   found.uses_t ? fitted.training.degrees_of_freedom : std::nullopt);
  // The errors of an exact fit are the reference's own rounding.
  const auto allowed = [](double error, double of_coefficient) {
    return std::max(errors_tolerance * error, 1e-6 * of_coefficient);
  };
  check("standard errors", found.standard_errors, fitted.standard_errors,
        entrywise(allowed, fitted.standard_errors, fitted.tolerance), remedy, report.result);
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
  return ridge_of(design.options) == 0 &&
         unweighted_reference(design, tables.training).collinear_but_for_rounding(steps);
}

bool has_fit(const Design& design, const PooledTables& tables) {
  try {
    reference_of(design, tables.training).fit(ridge_of(design.options));
    return true;
  } catch (const ModelError&) {
    return false;
  }
}

}  // namespace

bool has_no_model(const Design& design, const PooledTables& tables) {
  return truly_degenerate(design, tables) || (design.round.number > 1 && !has_fit(design, tables));
}

void compare(const Model& model, const PooledTables& tables, RegressReport& report) {
  const Design& design = model.design;
  const Tolerance allowed = model.meaning->tolerance();
  const bool plain = design.options.family == Family::gaussian && !design.schema.weights() &&
                     ridge_of(design.options) == 0;
  const Expected fitted =
      plain ? expect_least_squares(design, tables) : expect_any(design, tables, allowed);
  Revealed& result = report.result;
  report.tolerance = fitted.tolerance;
  report.reference = {.features = result.features,
                      .target = result.target,
                      .rows = fitted.training.rows,
                      .coefficients = fitted.coefficients,
                      .training = fitted.training,
                      .held_out = fitted.held_out,
                      .family = design.options.family,
                      .release = design.options.release};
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
