#include "regression/src/models/newton/round.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::regression {
namespace {

constexpr int most_term_bits = 62;
/// Under encryption each bit costs gates, so a typical row's weight has only about this many.
constexpr int encrypted_term_bits = 32;

constexpr const char* model_key = "model";
constexpr const char* accepted_key = "accepted";

Round round_at(int number, const Weights& model, const std::optional<Weights>& accepted) {
  Round round{number, {{model_key, model}}};
  if (accepted) {
    round.state.emplace(accepted_key, *accepted);
  }
  return round;
}

/// The least b with x <= 2^b, for a positive x.
int bits_above(long double x) { return static_cast<int>(std::ceil(std::log2(x))); }

}  // namespace

NewtonRound::NewtonRound(Design given)
    : design(std::move(given)),
      model(design.columns.size()),
      term_size(design.family().rounds.size(design.schema.target().max.to_double())) {
  const auto& state = design.round.state;
  const auto sound = [&](const auto& entry) {
    const auto& [key, weights] = entry;
    return (key == model_key || key == accepted_key) && weights.size() == model.size() &&
           std::ranges::all_of(weights, [](double weight) { return std::isfinite(weight); }) &&
           (design.options.intercept || weights.front() == 0);
  };
  if (number() != 1 || !state.empty()) {
    if (number() < 2 || design.family().least_squares ||
        !(is_sealed() || state.contains(model_key)) || !std::ranges::all_of(state, sound)) {
      throw InvalidArgument("the study's round is not one that revealing a result of it gives");
    }
    model = is_sealed() ? model : state.at(model_key);
    accepted = state.contains(accepted_key) ? std::optional(state.at(accepted_key)) : std::nullopt;
  }

  const Schema& schema = design.schema;
  if (const std::optional<ColumnSchema>& weights = schema.weights()) {
    greatest_weight = std::max(weights->max.scaled(weights->decimals), BigInt(1));
    unit_weight = std::pow(10.0L, weights->decimals);
  }
  const int weight_bits = bits_above(greatest_weight.convert_to<long double>());
  if (!design.family().least_squares) {
    const int slack = design.family().rounds.slack_bits;
    const int count_bits = bits_above(term_size);
    // Most weights, and most counts, may lie far below their greatest.
    const int skew = std::clamp(weight_bits + std::max(count_bits, 0), 0, 12);
    term_bits = design.options.release == Release::sums ? most_term_bits
                                                        : encrypted_term_bits + slack + skew;
    shift = term_bits - slack - count_bits - weight_bits;
  }
  unit_weight = std::ldexp(unit_weight, shift);
  penalties.push_back(0);
  for (const ColumnSchema& feature : std::span(schema.columns()).first(schema.feature_count())) {
    penalties.push_back(ridge_of(design.options) * unit_weight *
                        std::pow(10.0L, 2 * feature.decimals));
  }
}

Round NewtonRound::after_step(const Weights& step) const {
  Weights next = model;
  std::ranges::transform(next, step, next.begin(), std::plus());
  return round_at(number() + 1, next, starts_from_data() ? std::nullopt : std::optional(model));
}

Round NewtonRound::after_halving() const {
  Weights next = accepted.value_or(Weights(model.size()));
  std::ranges::transform(next, model, next.begin(), [](double a, double b) { return (a + b) / 2; });
  return round_at(number() + 1, next, accepted);
}

}  // namespace mktfhe::regression
