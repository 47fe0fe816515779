#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "regression/src/circuits/descent.hpp"
#include "regression/src/circuits/fit.hpp"

namespace mktfhe::regression {
namespace {

void check(const ModelOptions& options, std::size_t features, std::uint64_t rows) {
  if (features < 1 || features > ModelOptions::max_features) {
    throw Error(fmt::format("a model takes 1 to {} features, not {}: choose them with --features",
                            ModelOptions::max_features, features));
  }
  if (const std::size_t coefficients = features + (options.intercept ? 1 : 0);
      rows < coefficients) {
    throw Error(
        fmt::format("too few rows: {} cannot determine {} coefficients", rows, coefficients));
  }
  if (options.precision && (*options.precision < ModelOptions::min_precision ||
                            *options.precision > ModelOptions::max_precision)) {
    throw Error(fmt::format("--precision must be from {} to {} bits, not {}",
                            ModelOptions::min_precision, ModelOptions::max_precision,
                            *options.precision));
  }
  if (options.learning_rate && !(*options.learning_rate >= 1e-9 && *options.learning_rate < 2)) {
    throw Error(fmt::format(
        "--learning-rate must be at least 1e-9 and below 2, where descent always diverges, not {}",
        *options.learning_rate));
  }
  if (options.iterations &&
      (*options.iterations < 1 || *options.iterations > ModelOptions::max_iterations)) {
    throw Error(fmt::format("--iterations must be from 1 to {}, not {}",
                            ModelOptions::max_iterations, *options.iterations));
  }
}

/// Standard errors shrink with the root of the rows. Small models are cheap, and get bits to spare.
/// Without an intercept nothing is centred, so offsets make several features nearly collinear.
int default_precision(std::size_t features, std::uint64_t rows, bool intercept) {
  const int for_offsets = intercept || features == 1 ? 0 : 12;
  return (features <= 3 ? 36 : 28) + for_offsets + static_cast<int>(std::bit_width(rows)) / 2;
}

bool fits_in_a_circuit(const SolverSettings& settings, std::size_t features) {
  constexpr double share = 0.85;  // the rest is for the equations and the checks
  return descent_bootstraps(features, settings.precision, settings.iterations) <=
         share * Circuit::max_bootstraps;
}

}  // namespace

SolverSettings resolve(const ModelOptions& options, std::size_t features, std::uint64_t rows) {
  check(options, features, rows);
  // The correlations' eigenvalues add up to the features, so any rate up to 2/features converges.
  const double rate =
      options.learning_rate.value_or(features == 1 ? 1.0 : 2.0 / static_cast<double>(features));
  const bool descent = options.method == Method::descent;
  const int precision = default_precision(features, rows, options.intercept) + (descent ? descent_lost_bits(rate) : 0);
  const int iterations = features == 1 && rate == 1 ? 1 : 1 << (features <= 6 ? 16 : 14);
  SolverSettings settings{.method = options.method,
                          .intercept = options.intercept,
                          .precision = options.precision.value_or(precision),
                          .learning_rate = rate,
                          .iterations = options.iterations.value_or(iterations)};
  while (descent && !fits_in_a_circuit(settings, features)) {
    if (options.iterations || settings.iterations == 1) {
      throw Error(fmt::format(
          "{} iterations on {} features at {} bits would pass the limit of {} bootstraps: lower "
          "--iterations or --precision, or use --method formula",
          settings.iterations, features, settings.precision, Circuit::max_bootstraps));
    }
    settings.iterations /= 2;
  }
  return settings;
}

}  // namespace mktfhe::regression
