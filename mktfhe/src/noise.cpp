#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/lookup.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/stage_noise.hpp"

namespace mktfhe {
namespace {

constexpr double gate_margin = 1.0 / 8;

using detail::square;

detail::StageNoise stages(const Parameters& parameters, int parties,
                          detail::KeyLevels levels = detail::KeyLevels::working) {
  const ParameterValues& values = parameters.values();
  return detail::mode_of(values.key_mode).noise(values, parties, {values, levels});
}

/// S: the distance between a lane's coefficients in a test polynomial.
double stride_of(int lanes) {
  if (lanes < 1 || std::cmp_greater(lanes, Lookup::max_lanes)) {
    throw InvalidArgument(
        fmt::format("a table has 1 to {} lanes, not {}", Lookup::max_lanes, lanes));
  }
  return std::bit_ceil(static_cast<unsigned>(lanes));
}

/// log2 of the chance that Gaussian noise of this variance passes the margin, on either side.
double failure_log2(double variance, double margin = gate_margin) {
  const double x = margin / std::sqrt(2 * variance);
  if (x < 20) {
    return std::log2(std::erfc(x));
  }
  // Where erfc nears underflow, its upper bound exp(-x^2) / (x sqrt(pi)) is tight.
  return -x * x * std::numbers::log2e - std::log2(x / std::numbers::inv_sqrtpi);
}

/// The greatest variance whose failure rate is at most the target, by bisection.
double tolerable_variance(double target_log2) {
  double fine = 0;
  double too_much = square(gate_margin);
  for (int round = 0; round < 40; ++round) {
    const double middle = (fine + too_much) / 2;
    (failure_log2(middle) <= target_log2 ? fine : too_much) = middle;
  }
  return fine;
}

}  // namespace

NoiseModel::NoiseModel(Parameters parameters, int parties)
    : parameters_(std::move(parameters)), parties_(parties) {
  parameters_.require_parties(parties);
}

double NoiseModel::encryption_variance() const {
  return std::max(square(parameters_->ring_deviation), 0x1p-50);
}

double NoiseModel::rotation_variance() const { return stages(parameters_, parties_).rotation; }

double NoiseModel::key_switch_variance() const { return stages(parameters_, parties_).key_switch; }

double NoiseModel::modulus_switch_variance(int lanes) const {
  return square(stride_of(lanes)) * stages(parameters_, parties_).modulus_switch;
}

double NoiseModel::packing_variance(int lanes) const {
  // An entry is a sum of N/(2S) coefficients. All have the noise of the last 1 + log2 S levels,
  // half that of the level before, a quarter that of the one before it, and so on.
  const double stride = stride_of(lanes);
  return parameters_->ring_degree / (2 * stride) * (std::log2(stride) + 2) *
         stages(parameters_, parties_).automorphism;
}

double NoiseModel::table_rotation_variance() const {
  return stages(parameters_, parties_).table_rotation;
}

double NoiseModel::flooding_variance() const {
  // A stored secret must keep giving the same shares: with another width they would differ by a
  // multiple of their flooding. So this stays with the noise that stored ciphertexts may have, and
  // with the failure rate that stored shares have.
  const ParameterValues& values = parameters_.values();
  detail::StepNoise step(values, detail::KeyLevels::working);
  step.rounding = step.most_rounding;
  const double noise = detail::mode_of(values.key_mode).noise(values, parties_, step).rotation;
  const bool wider = parties_ > 8 && values.key_mode != KeyMode::joint;
  const double room = tolerable_variance(wider ? -64 : -128) - noise;
  if (room < noise / 4 && !parameters_.known_to_fail()) {
    throw LimitError(
        "the parameters " + parameters_->name +
        " are too noisy to leave room for the flooding that protects a decryption share");
  }
  return std::max(room / parties_, encryption_variance());
}

double NoiseModel::release_variance() const {
  return stages(parameters_, parties_, detail::KeyLevels::all).rotation;
}

double NoiseModel::release_flooding_variance() const {
  // Twice the margin takes four times the variance.
  const double room = 4 * tolerable_variance(target_failure_log2()) - release_variance();
  if (room < release_variance()) {
    throw LimitError("the parameters " + parameters_->name +
                     " are too noisy to leave room for the flooding of a released bit");
  }
  return room / parties_;
}

double NoiseModel::flooding_ratio() const {
  return std::sqrt(parameters_.refines_releases() ? release_flooding_variance() / release_variance()
                                                  : flooding_variance() / rotation_variance());
}

double NoiseModel::gate_failure_log2(NoiseWeight weight) const {
  return lookup_failure_log2(weight.units, gate_margin);
}

double NoiseModel::lookup_failure_log2(int squared_coefficients, double margin, int lanes) const {
  return failure_log2(squared_coefficients * rotation_variance() + key_switch_variance() +
                          modulus_switch_variance(lanes),
                      margin);
}

double NoiseModel::decryption_failure_log2() const {
  return parameters_.refines_releases()
             ? failure_log2(release_variance() + parties_ * release_flooding_variance(),
                            2 * gate_margin)
             : failure_log2(rotation_variance() + parties_ * flooding_variance());
}

NoiseBudget NoiseModel::budget() const {
  constexpr double most = 65536;
  const double switches = key_switch_variance() + modulus_switch_variance();
  const double tolerable = tolerable_variance(target_failure_log2());
  const double room = tolerable - switches;
  const double units = std::clamp(room / rotation_variance(), 4.0, most);
  // The mean of a binary key would correlate the noise of one rotation's outputs.
  if (parameters_->ring_key == RingKey::binary) {
    return {static_cast<int>(units)};
  }
  // Where the budget is cut short, a unit stands for more than a rotation.
  const double unit = std::max(rotation_variance(), room / most);
  const auto whole = [&](double weight) { return static_cast<int>(std::min(weight, most)); };
  NoiseBudget budget{whole(units), whole(std::ceil(switches / unit))};
  for (int lanes = 2; parameters_->packing_keys && std::cmp_less_equal(lanes, Lookup::max_lanes);
       lanes *= 2) {
    const double left = tolerable - key_switch_variance() - modulus_switch_variance(lanes);
    if (left >= unit) {
      // A packing's variance is several times its mean under unlucky keys.
      const double added = table_rotation_variance() + 4 * packing_variance(1);
      budget.tables = {lanes, whole(left / unit), whole(std::ceil(added / rotation_variance()))};
    }
  }
  return budget;
}

}  // namespace mktfhe
