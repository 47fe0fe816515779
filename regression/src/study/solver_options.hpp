#pragma once

#include <optional>

#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

/// The options of a model that can change on the same uploads.
struct SolverOptions {
  Method method = Method::formula;
  std::optional<int> precision;
  std::optional<double> learning_rate;
  std::optional<int> iterations;

  void apply_to(ModelOptions& model) const {
    model.method = method;
    model.precision = precision;
    model.learning_rate = learning_rate;
    model.iterations = iterations;
  }

  bool operator==(const SolverOptions&) const = default;
};

inline SolverOptions solver_options_of(const ModelOptions& model) {
  return {model.method, model.precision, model.learning_rate, model.iterations};
}

}  // namespace mktfhe::regression
