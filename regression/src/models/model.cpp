#include "regression/src/models/model.hpp"

#include <fmt/format.h>

#include <cmath>

#include "regression/src/models/bounded/bounded.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/newton/newton.hpp"
#include "regression/src/models/validation.hpp"

namespace mktfhe::regression {
namespace {

/// A circuit holds the penalty as an integer, so its size costs gates.
constexpr double max_ridge = 1e30;

void check_options(const Model::Design& design) {
  const ModelOptions& options = design.options;
  if (const double ridge = ridge_of(options); std::isnan(ridge) || ridge < 0 || ridge > max_ridge) {
    throw InvalidArgument(fmt::format("`ridge` must be from 0 to {}, not {}", max_ridge, ridge));
  }
  if (options.release == Release::errors && !is_likelihood_fit(options)) {
    throw InvalidArgument(
        "there are no standard errors with `ridge`, or for `family` svm: use `release` scores");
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

std::vector<std::string> Model::Design::feature_names() const {
  std::vector<std::string> names;
  names.reserve(schema.feature_count());
  for (std::size_t i = 0; i < schema.feature_count(); ++i) {
    names.push_back(schema.columns()[i].name);
  }
  return names;
}

void Model::compare(const PooledTables& tables, RegressReport& report) const {
  validate(design(), tables, report);
}

std::shared_ptr<const Model> make_model(Model::Design design) {
  check_options(design);
  if (design.options.family == Family::gaussian && design.options.release != Release::sums) {
    return std::make_shared<LeastSquares>(std::move(design));
  }
  if (design.encryption == Encryption::rows) {
    return std::make_shared<Bounded>(std::move(design));
  }
  return std::make_shared<Newton>(std::move(design));
}

}  // namespace mktfhe::regression
