#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cstdint>
#include <memory>
#include <random>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "regression/src/models/model.hpp"

/// Least-squares problems, solved by the training circuit and by 300-bit arithmetic.
namespace mktfhe::regression::testing {

using Real = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<100>,
                                           boost::multiprecision::et_off>;

/// Each row holds the features and then the target.
using Rows = std::vector<std::vector<std::int64_t>>;

/// From -1 to 1, and the same with every standard library.
double draw(std::mt19937_64& random);

/// Coefficients are the slopes, and then the intercept if there is one.
struct Exact {
  std::vector<Real> coefficients;
  std::vector<Real> standard_errors;
  std::vector<Real> tolerances;
  Real mse;
};

Exact solve_exactly(const Rows& rows, bool intercept, double ridge = 0);

struct Outcome {
  Named<Rational> outputs;
  /// Empty for a degenerate feature.
  Revealed revealed;

  int flag(const char* name) const { return numerator(outputs.at(name)).convert_to<int>(); }
  bool flagged() const;
  /// As they are printed.
  std::vector<double> coefficients() const;
  std::vector<double> standard_errors() const;
  double mse() const { return revealed.training.value_or(Score{0, NAN}).mse; }
};

/// The worst error of a coefficient, over its tolerance.
double worst_error(const Outcome& outcome, const Exact& exact);

/// The error of a number, in units of the last digit of its shortest text. A zero has no digits.
double places_off(double found, const Real& exact);

struct Setup {
  ModelOptions options;
  /// The public range of a column is this many times its spread.
  int range_slack = 2;
  bool rounded = false;
  /// Also score the model on its own rows, and predict the first.
  bool apply = false;
  /// Row i has the weight `i % (this + 1)`. Zero for a model without weights.
  int heaviest = 0;
};

/// One circuit, for any rows of that number within those ranges.
class FitCircuit {
 public:
  FitCircuit(const std::vector<Range>& columns, std::size_t rows, const Setup& setup);

  Outcome solve(const Rows& rows) const;
  const Circuit& circuit() const { return circuit_; }

 private:
  int heaviest_;
  Model model_;
  Circuit circuit_;
  Contents contents_;
};

FitCircuit solver_for(const Rows& rows, const Setup& setup);
Outcome solve_by_circuit(const Rows& rows, const Setup& setup);

}  // namespace mktfhe::regression::testing
