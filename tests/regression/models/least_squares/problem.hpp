#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cstdint>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "regression/src/models/least_squares/fit.hpp"

/// Small least-squares problems, solved by the training circuit and by 300-bit arithmetic.
namespace mktfhe::regression::testing {

using Real = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<100>,
                                           boost::multiprecision::et_off>;

/// Each row holds the features and then the target.
using Rows = std::vector<std::vector<std::int64_t>>;

struct Answer {
  /// The slopes, and then the intercept if there is one.
  std::vector<Real> coefficients;
  Real residual_squares;
};

struct Exact : Answer {
  std::vector<Real> standard_errors;
};

struct Outcome : Answer {
  int degenerate_feature = 0;
  bool imprecise = false;
  bool unconverged = false;
  /// Of the same rows, held out.
  Real held_out_squares;
  Real first_prediction;
  CircuitCost cost;
};

struct Setup {
  ModelOptions options;
  /// The public range of a column is this many times its spread.
  int range_slack = 2;
  bool rounded = false;
  /// Also evaluate the model on its own rows, and predict the first.
  bool apply = false;
};

Exact solve_exactly(const Rows& rows, bool intercept);
Outcome solve_by_circuit(const Rows& rows, const Setup& setup);

/// The worst error of a coefficient, over its tolerance.
double worst_error(const Answer& answer, const Exact& exact);

}  // namespace mktfhe::regression::testing
