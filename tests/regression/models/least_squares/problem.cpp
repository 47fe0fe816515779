#include "tests/regression/models/least_squares/problem.hpp"

#include <algorithm>

namespace mktfhe::regression::testing {
namespace {

using Matrix = std::vector<std::vector<Real>>;

/// Gauss-Jordan on a symmetric matrix's first pivots. It leaves minus their inverse there, the
/// coefficients in the last column and the residual sum of squares in its corner.
void sweep(Matrix& m, std::size_t pivots) {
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

std::vector<EncodedColumn> describe(const Rows& rows, const Setup& setup) {
  std::vector<EncodedColumn> columns;
  for (std::size_t j = 0; j < rows.front().size(); ++j) {
    const auto [least, most] = std::ranges::minmax(rows, {}, [j](auto& row) { return row[j]; });
    const BigInt reach = (BigInt(most[j] - least[j]) / 2 + 1) * setup.range_slack;
    const BigInt middle = least[j] + (most[j] - least[j]) / 2;
    const BigInt centre = setup.options.intercept ? middle : 0;
    columns.push_back({{middle - centre - reach, middle - centre + reach}, centre, setup.rounded});
  }
  return columns;
}

}  // namespace

Exact solve_exactly(const Rows& rows, bool intercept) {
  const std::size_t count = rows.front().size() - (intercept ? 0 : 1);
  Matrix gram(count + 1, std::vector<Real>(count + 1));
  for (std::vector<std::int64_t> row : rows) {
    if (intercept) {
      row.insert(row.end() - 1, 1);
    }
    for (std::size_t i = 0; i <= count; ++i) {
      for (std::size_t j = 0; j <= count; ++j) {
        gram[i][j] += Real(row[i]) * row[j];
      }
    }
  }
  sweep(gram, count);
  Exact exact;
  exact.residual_squares = abs(gram[count][count]);
  const Real variance = exact.residual_squares / std::max<std::size_t>(rows.size() - count, 1);
  for (std::size_t i = 0; i < count; ++i) {
    exact.coefficients.push_back(gram[i][count]);
    exact.standard_errors.push_back(sqrt(abs(gram[i][i]) * variance));
  }
  return exact;
}

Outcome solve_by_circuit(const Rows& rows, const Setup& setup) {
  const std::vector<EncodedColumn> columns = describe(rows, setup);
  const std::size_t features = columns.size() - 1;
  const auto centred = [&](std::vector<std::int64_t> row) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j] -= columns[j].centre.convert_to<std::int64_t>();
    }
    return row;
  };
  ClearMoments clear(columns.size());
  for (const auto& row : rows) {
    clear.add_row(centred(row));
  }

  Circuit circuit({.noise_budget = {1000}});
  std::vector<Range> ranges;
  std::ranges::transform(columns, std::back_inserter(ranges), &EncodedColumn::range);
  Moments moments{columns.size(), rows.size(), {}};
  for (const Range& range : moment_ranges(ranges, rows.size())) {
    moments.values.push_back(circuit.input(range));
  }
  const Fit result = fit(moments, columns, resolve(setup.options, columns, rows.size()));

  std::vector<Scaled> outputs = result.model.slopes;
  outputs.insert(outputs.end(), {result.model.intercept,
                                 result.training.residual,
                                 {result.degenerate_feature},
                                 {Integer(result.imprecise)},
                                 {Integer(result.unconverged)}});
  if (setup.apply) {
    const std::vector<std::int64_t> first = centred(rows.front());
    outputs.push_back(evaluate(result.model, moments, setup.options.intercept).residual);
    outputs.push_back(predict(result.model, std::vector<Integer>(first.begin(), first.end() - 1)));
  }
  for (const Scaled& output : outputs) {
    circuit.output(output.numerator);
  }
  std::vector<Real> values;
  for (const BigInt& value : circuit.evaluate(clear.values())) {
    values.push_back(Real(value) / Real(outputs[values.size()].denominator));
  }

  Outcome outcome;
  outcome.coefficients.assign(values.data(), &values[features]);
  if (setup.options.intercept) {
    Real intercept = values[features] + Real(columns.back().centre);
    for (std::size_t j = 0; j < features; ++j) {
      intercept -= values[j] * Real(columns[j].centre);
    }
    outcome.coefficients.push_back(intercept);
  }
  outcome.residual_squares = values[features + 1];
  outcome.degenerate_feature = values[features + 2].convert_to<int>();
  outcome.imprecise = values[features + 3] != 0;
  outcome.unconverged = values[features + 4] != 0;
  if (setup.apply) {
    outcome.held_out_squares = values[features + 5];
    outcome.first_prediction = values[features + 6] + Real(columns.back().centre);
  }
  outcome.cost = circuit.cost();
  return outcome;
}

double worst_error(const Answer& answer, const Exact& exact) {
  Real worst = 0;
  for (std::size_t j = 0; j < exact.coefficients.size(); ++j) {
    const Real tolerance =
        std::max(abs(exact.coefficients[j]) / 10'000, exact.standard_errors[j] / 1000);
    worst = std::max(worst, abs(answer.coefficients[j] - exact.coefficients[j]) / tolerance);
  }
  return worst.convert_to<double>();
}

}  // namespace mktfhe::regression::testing
