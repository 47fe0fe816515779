// Holds a result against Eigen on the pooled plaintext.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include <mktfhe/error.hpp>

#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/reference/reference.hpp"
#include "regression/src/schema/encoding.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

Reference reference_of(const Model::Design& design, std::span<const Table> tables) {
  Reference reference(design.schema.feature_count(), design.options.intercept);
  pool_rows(tables, design.schema, [&](std::span<const Decimal> row) { reference.add_row(row); });
  return reference;
}

ReferenceFit fit_reference(const Model::Design& design, const Reference& reference) {
  const SolverSettings settings = resolve(design.options, design.columns, reference.rows());
  ReferenceFit fitted = settings.method == Method::descent && design.options.iterations
                            ? reference.descend(settings.learning_rate, settings.iterations)
                            : reference.solve();
  if (const std::optional<std::size_t> feature = fitted.degenerate_feature) {
    throw ModelError(
        fmt::format("Eigen finds the feature {} to be constant, or collinear with the "
                    "features before it, so there is no model. Leave it out",
                    quote(design.schema.columns()[*feature].name)));
  }
  return fitted;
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

Score score_of(const ReferenceMetrics& metrics, const Reference& rows) {
  return {rows.rows(), metrics.mse, metrics.r_squared};
}

/// One for each of `like`, which has the table's rows in order.
std::vector<Prediction> predict_rows(const Model::Design& design, const Table& table,
                                     const Coefficients& model, std::vector<Prediction> like) {
  // A missing id drops its row here, as it did for the circuit.
  std::vector<std::size_t> features(model.slopes.size());
  std::iota(features.begin(), features.end(), 0);
  read_rows(table, design.schema, features, [&](const Row& row, const Decimal& /*weight*/) {
    long double value = model.intercept.value_or(0);
    for (std::size_t j = 0; j < model.slopes.size(); ++j) {
      value += model.slopes[j] * row.values[j].to_long_double();
    }
    like.at(row.index).value = static_cast<double>(value);
  });
  return like;
}

void check_tolerance(const ReferenceFit& fitted, const Coefficients& found, Revealed& result) {
  std::vector<std::string> missed;
  if (fitted.intercept && !fitted.intercept->admits(found.intercept.value_or(0))) {
    missed.emplace_back("the intercept");
  }
  for (std::size_t j = 0; j < fitted.slopes.size(); ++j) {
    if (!fitted.slopes[j].admits(found.slopes[j])) {
      missed.push_back(quote(result.features[j]));
    }
  }
  if (!missed.empty()) {
    // A problem that the circuit flagged has already given better advice.
    result.problems.push_back(
        fmt::format("outside the tolerance of Eigen's coefficients: {}{}", fmt::join(missed, ", "),
                    result.problems.empty() ? ". Try a higher `precision`" : ""));
  }
}

}  // namespace

bool LeastSquares::truly_degenerate(const PooledTables& tables) const {
  std::vector<long double> steps;
  for (const ColumnSchema& column : design().schema.columns()) {
    steps.push_back(Decimal(1, -column.decimals).to_long_double());
  }
  return reference_of(design(), tables.training).collinear_but_for_rounding(steps);
}

void LeastSquares::compare(const PooledTables& tables, RegressReport& report) const {
  const Reference training = reference_of(design(), tables.training);
  const ReferenceFit fitted = fit_reference(design(), training);
  const Coefficients coefficients = field_of(fitted, &Estimate::value);
  report.tolerance = field_of(fitted, &Estimate::tolerance);
  report.reference = {report.result.features, report.result.target, training.rows(), coefficients,
                      score_of(fitted.training, training)};
  if (tables.held_out) {
    const Reference held_out = reference_of(design(), {&*tables.held_out, 1});
    report.reference.held_out = score_of(training.evaluate(fitted, held_out), held_out);
  }
  if (tables.queries) {
    report.reference.predictions =
        predict_rows(design(), *tables.queries, coefficients, report.result.predictions);
  }
  if (report.result.coefficients) {
    check_tolerance(fitted, *report.result.coefficients, report.result);
  }
}

}  // namespace mktfhe::regression
