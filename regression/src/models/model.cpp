#include "regression/src/models/model.hpp"

#include <fmt/format.h>

#include <cmath>

#include <mktfhe/error.hpp>

#include "regression/src/models/bounded/bounded.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/newton/newton.hpp"

namespace mktfhe::regression {
namespace {

/// A circuit holds the penalty as an integer, so its size costs gates.
constexpr double max_ridge = 1e30;

void check_options(const Design& design) {
  const ModelOptions& options = design.options;
  if (const double ridge = ridge_of(options); std::isnan(ridge) || ridge < 0 || ridge > max_ridge) {
    throw InvalidArgument(fmt::format("`ridge` must be from 0 to {}, not {}", max_ridge, ridge));
  }
  if (options.release == Release::errors && !is_likelihood_fit(options)) {
    throw InvalidArgument(lack_of_errors() + ": use `release` scores");
  }
  if (design.encryption == Encryption::rows && options.release == Release::sums) {
    throw InvalidArgument(
        "`release` sums needs `encryption` sums, and so parties that hold whole rows");
  }
  if (design.encryption == Encryption::rows && design.schema.weights()) {
    throw InvalidArgument("`weights` need `encryption` sums");
  }
  const std::size_t features = design.schema.feature_count();
  if (options.release != Release::sums && features > ModelOptions::max_features) {
    throw InvalidArgument(fmt::format(
        "a model takes 1 to {} features, not {}: choose them with `features`. A category counts "
        "once for each level but its reference, and `release` sums takes {}",
        ModelOptions::max_features, features, Schema::max_features));
  }
}

}  // namespace

std::vector<std::string> Design::feature_names() const {
  std::vector<std::string> names;
  names.reserve(schema.feature_count());
  for (std::size_t i = 0; i < schema.feature_count(); ++i) {
    names.push_back(schema.columns()[i].name);
  }
  return names;
}

std::vector<std::vector<Integer>> input_rows(Circuit& circuit, const Design& design,
                                             std::size_t count) {
  std::vector<std::vector<Integer>> rows(count);
  for (std::vector<Integer>& row : rows) {
    for (const EncodedColumn& column : design.columns) {
      row.push_back(circuit.input(column.range));
    }
  }
  return rows;
}

Model make_model(const Design& design) {
  check_options(design);
  if (design.family().least_squares && design.options.release != Release::sums) {
    return least_squares_model(design);
  }
  if (design.encryption == Encryption::rows) {
    return bounded_model(design);
  }
  return newton_model(design);
}

}  // namespace mktfhe::regression
