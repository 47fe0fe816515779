#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "regression/src/models/equations/descent.hpp"
#include "regression/src/models/equations/fit.hpp"

namespace mktfhe::regression {
namespace {

/// The longest strides of a descent keep half of the bits, and must still contract.
constexpr int descent_margin = 8;
/// Standard errors need three digits of the residual, however close the fit.
constexpr int errors_margin = 4;

void check(const ModelOptions& options) {
  if (options.precision && (*options.precision < ModelOptions::min_precision ||
                            *options.precision > ModelOptions::max_precision)) {
    throw InvalidArgument(fmt::format("`precision` must be from {} to {} bits, not {}",
                                      ModelOptions::min_precision, ModelOptions::max_precision,
                                      *options.precision));
  }
  if (const double rate = options.learning_rate.value_or(1);
      std::isnan(rate) || rate < 1e-9 || rate >= 2) {
    throw InvalidArgument(fmt::format(
        "`learning_rate` must be at least 1e-9 and below 2, where descent always diverges, not {}",
        rate));
  }
  if (options.iterations &&
      (*options.iterations < 1 || *options.iterations > ModelOptions::max_iterations)) {
    throw InvalidArgument(fmt::format("`iterations` must be from 1 to {}, not {}",
                                      ModelOptions::max_iterations, *options.iterations));
  }
}

/// log2 of how far the features' public ranges lie from zero, in their own widths.
int offset_bits(std::span<const EncodedColumn> features) {
  unsigned bits = 0;
  for (const EncodedColumn& column : features) {
    const BigInt reach = (column.range + Range(column.centre, column.centre)).magnitude();
    bits = std::max(bits, msb(reach / (column.range.max() - column.range.min() + 1) + 1));
  }
  return static_cast<int>(std::min(bits, 24U));
}

/// docs/solver.md gives the reasons for each part.
int default_precision(std::span<const EncodedColumn> features, std::uint64_t rows, bool intercept) {
  const std::size_t count = features.size();
  const int base = count == 1 ? 32 : count == 2 ? 28 : count <= 8 || count > 12 ? 26 : 25;
  const int for_many_rows = static_cast<int>(std::bit_width(rows / 256)) / 2;
  const int for_few_rows =
      count == 1
          ? 0
          : static_cast<int>(std::bit_width(12 * count / std::max<std::uint64_t>(rows, count)));
  const int for_offset = intercept || count == 1 ? 0 : 2 * offset_bits(features) + 4;
  return std::min(base + for_many_rows + for_few_rows + for_offset, 80);
}

/// Every third bit is set, so that each stride of the descent is followed by an eighth of it.
int default_iterations(std::size_t features, double rate) {
  if (features == 1 && rate == 1) {
    return 1;
  }
  return features <= 6 ? 0b100'100'100'100'100'100 : 0b100'100'100'100'100;
}

bool fits_in_a_circuit(const SolverSettings& settings, std::size_t features) {
  // In plain rows among a few parties, with room for the equations and the checks.
  constexpr double gates_each = 1.25;
  return gates_each * descent_partial_products(features, settings.precision, settings.iterations) <=
         Circuit::max_bootstraps;
}

void require_given_iterations_fit(const SolverSettings& settings, std::size_t features) {
  if (!fits_in_a_circuit(settings, features)) {
    throw LimitError(fmt::format(
        "{} iterations on {} features at {} bits would pass the limit on a circuit's size: lower "
        "`iterations` or `precision`, or use `method` formula",
        settings.iterations, features, settings.precision));
  }
}

/// The keys must not change a result, so the default does not count on packed rows.
int iterations_that_fit(SolverSettings settings, std::size_t features) {
  while (!fits_in_a_circuit(settings, features)) {
    settings.iterations /= 2;
    // Even for unrelated features, T steps leave exp(-T * rate) of the gap.
    if (settings.iterations * settings.learning_rate < 4) {
      throw LimitError(fmt::format(
          "descent on {} features at {} bits needs more `iterations` than fit a circuit: use "
          "`method` formula",
          features, settings.precision));
    }
  }
  return settings.iterations;
}

}  // namespace

double safe_learning_rate(std::size_t features) {
  // The correlations' eigenvalues add up to the features.
  return features == 1 ? 1.0 : 2.0 / static_cast<double>(features);
}

SolverSettings resolve(const ModelOptions& options, const std::vector<EncodedColumn>& columns,
                       std::uint64_t rows) {
  const std::size_t features = columns.size() - 1;
  check(options);
  const double rate = options.learning_rate.value_or(safe_learning_rate(features));
  const bool descent = options.method == Method::descent;
  const int precision = default_precision({columns.data(), features}, rows, options.intercept) +
                        (options.release == Release::errors && features <= 8 ? errors_margin : 0) +
                        (descent ? descent_margin + descent_lost_bits(rate) : 0);
  SolverSettings settings{
      .method = options.method,
      .intercept = options.intercept,
      .precision = options.precision.value_or(std::min(precision, ModelOptions::max_precision)),
      .learning_rate = rate,
      .iterations = options.iterations.value_or(default_iterations(features, rate)),
      .errors = options.release == Release::errors};
  if (descent && options.iterations) {
    require_given_iterations_fit(settings, features);
  } else if (descent) {
    settings.iterations = iterations_that_fit(settings, features);
  }
  return settings;
}

}  // namespace mktfhe::regression
