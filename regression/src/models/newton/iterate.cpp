#include "regression/src/models/newton/iterate.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

constexpr const char* model_key = "model";
constexpr const char* accepted_key = "accepted";

Round round_at(int number, const Weights& model, const std::optional<Weights>& accepted) {
  Round round{number, {{model_key, model}}};
  if (accepted) {
    round.state.emplace(accepted_key, *accepted);
  }
  return round;
}

}  // namespace

Iterate Iterate::of(const Design& design) {
  const auto& [number, state] = design.round;
  const std::size_t size = design.columns.size();
  const auto sound = [&](const auto& entry) {
    const auto& [key, weights] = entry;
    return (key == model_key || key == accepted_key) && weights.size() == size &&
           std::ranges::all_of(weights, [](double weight) { return std::isfinite(weight); }) &&
           (design.options.intercept || weights.front() == 0);
  };
  if (number == 1 && state.empty()) {
    return {.model = Weights(size),
            .starts_from_data = design.family().rounds.first_terms != nullptr};
  }
  if (number < 2 || design.family().least_squares || !state.contains(model_key) ||
      !std::ranges::all_of(state, sound)) {
    throw InvalidArgument("the study's round is not one that revealing a result of it gives");
  }
  Iterate iterate{number, state.at(model_key)};
  if (state.contains(accepted_key)) {
    iterate.accepted = state.at(accepted_key);
  }
  return iterate;
}

Round Iterate::after_step(const Weights& step) const {
  Weights next = model;
  std::ranges::transform(next, step, next.begin(), std::plus());
  return round_at(round + 1, next, starts_from_data ? std::nullopt : std::optional(model));
}

Round Iterate::after_halving() const {
  Weights next = accepted.value_or(Weights(model.size()));
  std::ranges::transform(next, model, next.begin(), [](double a, double b) { return (a + b) / 2; });
  return round_at(round + 1, next, accepted);
}

}  // namespace mktfhe::regression
