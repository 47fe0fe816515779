#include "tests/regression/models/least_squares/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "regression/src/models/gram.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/schema/encoding.hpp"
#include "tests/regression/models/with_tables.hpp"

namespace mktfhe::regression::testing {
namespace {

using Matrix = std::vector<std::vector<Real>>;

/// Gauss-Jordan on a symmetric matrix's first pivots. It leaves minus their inverse there, the
/// coefficients in the last column and the residual sum of squares in its corner.
void eliminate(Matrix& m, std::size_t pivots) {
  for (std::size_t k = 0; k < pivots; ++k) {
    const Matrix old = m;
    for (std::size_t i = 0; i < m.size(); ++i) {
      for (std::size_t j = 0; j < m.size(); ++j) {
        m[i][j] = old[i][j] - old[i][k] * old[k][j] / old[k][k];
      }
    }
    for (std::size_t i = 0; i < m.size(); ++i) {
      m[i][k] = m[k][i] = old[i][k] / old[k][k];
    }
    m[k][k] = -1 / old[k][k];
  }
}

/// Of the columns `[features, 1, target]`, without the 1 if there is no intercept.
Matrix gram_of(const Rows& rows, bool intercept) {
  const std::size_t size = rows.front().size() + (intercept ? 1 : 0);
  Gram products(size);
  for (std::vector<std::int64_t> row : rows) {
    if (intercept) {
      row.insert(row.end() - 1, 1);
    }
    products.add(1, row);
  }
  Matrix gram(size, std::vector<Real>(size));
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      gram[i][j] = gram[j][i] = Real(products.at(i, j));
    }
  }
  return gram;
}

std::vector<Real> natural_sizes(const Matrix& gram, std::size_t features, bool intercept) {
  const auto mean = [&](std::size_t j) { return gram[j][features] / gram[features][features]; };
  const auto length = [&](std::size_t j) {
    return sqrt(abs(gram[j][j] - (intercept ? mean(j) * gram[j][features] : 0)));
  };
  const Real target = length(gram.size() - 1);
  std::vector<Real> sizes;
  Real of_intercept = target / sqrt(gram[features][features]);
  for (std::size_t j = 0; j < features; ++j) {
    sizes.push_back(target / length(j));
    of_intercept += abs(mean(j)) * sizes.back();
  }
  sizes.push_back(of_intercept);
  return sizes;
}

Schema schema_of(const std::vector<Range>& ranges, const Setup& setup) {
  std::vector<ColumnSchema> columns;
  columns.reserve(ranges.size());
  for (const Range& range : ranges) {
    columns.push_back({indexed("column", columns.size()), Decimal(range.min(), 0),
                       Decimal(range.max(), 0), 0, setup.rounded});
  }
  std::optional<ColumnSchema> weights;
  if (setup.heaviest > 0) {
    weights = {"weight", Decimal(0), Decimal(setup.heaviest)};
  }
  return {{columns.begin(), columns.end() - 1}, columns.back(), std::nullopt, {}, weights};
}

Model model_for(const Schema& schema, const ModelOptions& options) {
  return least_squares_model(Design{schema, encoded_columns(schema, options.intercept), options});
}

std::vector<double> flattened(Coefficients coefficients) {
  if (coefficients.intercept) {
    coefficients.slopes.push_back(*coefficients.intercept);
  }
  return std::move(coefficients.slopes);
}

}  // namespace

double draw(std::mt19937_64& random) { return static_cast<double>(random() >> 11U) * 0x1p-52 - 1; }

Exact solve_exactly(const Rows& rows, bool intercept, double ridge) {
  Matrix gram = gram_of(rows, intercept);
  const std::size_t features = rows.front().size() - 1;
  for (std::size_t j = 0; j < features; ++j) {
    gram[j][j] += ridge;
  }
  const std::size_t count = gram.size() - 1;
  const std::vector<Real> natural = natural_sizes(gram, features, intercept);
  eliminate(gram, count);
  const Real residual = abs(gram[count][count]);
  const Real variance = rows.size() > count ? residual / (rows.size() - count) : 0;
  const Real own_rounding = 1e-60;  // which is all that a constant target leaves of a slope
  Exact exact{.mse = residual / rows.size()};
  for (std::size_t i = 0; i < count; ++i) {
    exact.coefficients.push_back(gram[i][count]);
    exact.standard_errors.push_back(sqrt(abs(gram[i][i]) * variance));
    exact.tolerances.push_back(
        std::max({abs(gram[i][count]) / 10'000, exact.standard_errors[i] / 1000,
                  natural[i] / 1'000'000, own_rounding}));
  }
  for (std::size_t j = 0; j < features; ++j) {
    exact.mse -= ridge * exact.coefficients[j] * exact.coefficients[j] / rows.size();
  }
  return exact;
}

bool Outcome::flagged() const {
  return flag(output::degenerate_feature) + flag(output::imprecise) + flag(output::unconverged) > 0;
}

std::vector<double> Outcome::coefficients() const {
  return flattened(revealed.coefficients.value_or(Coefficients()));
}

std::vector<double> Outcome::standard_errors() const {
  return flattened(revealed.inference.value_or(Inference()).standard_errors);
}

double worst_error(const Outcome& outcome, const Exact& exact) {
  const std::vector<double> found = outcome.coefficients();
  if (found.size() != exact.coefficients.size()) {
    return INFINITY;
  }
  Real worst = 0;
  for (std::size_t j = 0; j < found.size(); ++j) {
    worst = std::max(worst, abs(found[j] - exact.coefficients[j]) / exact.tolerances[j]);
  }
  return worst.convert_to<double>();
}

double places_off(double found, const Real& exact) {
  if (found == 0) {
    return 0;
  }
  const std::string text = fmt::format("{:.14e}", std::abs(found));
  const std::size_t exponent = text.find('e');
  const int decimals = std::max(static_cast<int>(text.find_last_not_of('0', exponent - 1)) - 1, 0);
  return abs(found - exact).convert_to<double>() /
         std::pow(10.0, std::stoi(text.substr(exponent + 1)) - decimals);
}

FitCircuit::FitCircuit(const std::vector<Range>& columns, std::size_t rows, const Setup& setup)
    : heaviest_(setup.heaviest),
      model_(model_for(schema_of(columns, setup), setup.options)),
      circuit_(with_tables()) {
  Part sums{rows, {}};
  const Named<Range> ranges = model_.summation->ranges(rows);
  for (const std::string& name : model_.summation->names()) {
    sums.sums.emplace(name, circuit_.input(ranges.at(name)));
  }
  std::vector<Integer> query;
  for (std::size_t j = 0; j + 1 < columns.size(); ++j) {
    query.push_back(circuit_.input(model_.design.columns[j].range));
  }
  auto [training, outputs] = model_.solver->train({&sums, 1});
  contents_ = {training, true};
  if (setup.apply) {
    outputs.merge(model_.solver->score(outputs, {&sums, 1}));
    outputs.emplace(prediction_name(0), model_.solver->predict(outputs, query));
    contents_ = {training, true, rows, {"first"}};
  }
  for (const Scaled& value : in_order(model_.solver->output_names(contents_), outputs)) {
    circuit_.output(value.numerator);
  }
}

Outcome FitCircuit::solve(const Rows& rows) const {
  const auto centred = [&](std::vector<std::int64_t> row) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j] -= model_.design.columns[j].centre.convert_to<std::int64_t>();
    }
    return row;
  };
  const std::unique_ptr<RowSummer> summer = model_.summation->summer();
  for (int i = 0; const auto& row : rows) {
    summer->add_row(centred(row), heaviest_ > 0 ? i++ % (heaviest_ + 1) : 1);
  }
  std::vector<BigInt> inputs = in_order(model_.summation->names(), summer->sums());
  const std::vector<std::int64_t> first = centred(rows.front());
  inputs.insert(inputs.end(), first.begin(), first.end() - 1);

  const std::vector<BigInt> opened = circuit_.evaluate(inputs);
  const std::vector<Rational> values(opened.begin(), opened.end());
  Outcome outcome{by_name(model_.solver->output_names(contents_), values)};
  if (outcome.flag(output::degenerate_feature) == 0) {
    outcome.revealed = model_.meaning->interpret(contents_, outcome.outputs);
  }
  return outcome;
}

FitCircuit solver_for(const Rows& rows, const Setup& setup) {
  std::vector<Range> columns;
  for (std::size_t j = 0; j < rows.front().size(); ++j) {
    const auto [least, most] = std::ranges::minmax(rows, {}, [j](auto& row) { return row[j]; });
    const BigInt reach = (BigInt(most[j] - least[j]) / 2 + 1) * setup.range_slack;
    const BigInt middle = least[j] + (most[j] - least[j]) / 2;
    columns.emplace_back(middle - reach, middle + reach);
  }
  return {columns, rows.size(), setup};
}

Outcome solve_by_circuit(const Rows& rows, const Setup& setup) {
  return solver_for(rows, setup).solve(rows);
}

}  // namespace mktfhe::regression::testing
