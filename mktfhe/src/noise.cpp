#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>

namespace mktfhe {
namespace {

constexpr double margin = 1.0 / 8;

/// Double precision errs in a product as if the key had noise of this variance: an estimate of a
/// dozen roundings by 2^-53 of a uniform value, whose own variance is 1/12.
constexpr double transform_variance = 0x1p-106;

double square(double x) { return x * x; }

/// V: the mean square of a balanced digit.
double digit_variance(const Gadget& gadget) { return (std::exp2(2 * gadget.base_log2) + 2) / 12; }

/// eps: the variance of what a decomposition rounds away.
double rounding_variance(const Gadget& gadget) {
  return std::exp2(-2 * gadget.base_log2 * gadget.levels) / 12;
}

/// The mean square of a coefficient of the sum of `keys` ring keys; m for one key.
double key_mean_square(RingKey distribution, int keys = 1) {
  return distribution == RingKey::ternary ? 2.0 * keys / 3 : keys * (keys + 1) / 4.0;
}

/// The variance that one step of a blind rotation adds.
class StepNoise {
 public:
  explicit StepNoise(const ParameterValues& values) : values_(values) {
    // Paired, three keys are each multiplied by X^t - 1, which doubles a variance; so is the
    // rounding error, at the three quarters of the steps whose bits are not both zero.
    const bool paired = values.rotation == Rotation::paired;
    const double keys = paired ? 6 : 1;
    const double products =
        keys * values.gadget.levels * values.ring_degree * digit_variance(values.gadget);
    key_ = products * square(values.ring_deviation);
    transform_ = products * transform_variance;
    rounding_ = (paired ? 1.5 : 0.5) * rounding_variance(values.gadget);
    v_rounding_ = keys * rounding_variance(values.gadget);
  }

  double own_rgsw() const { return 2 * key_ + (2 * transform_ + rounding_) * (1 + gain(1)); }

  double collective_rgsw(int parties) const {
    return 2 * key_ * (1 + parties * gain(1) + gain(parties)) +
           (2 * transform_ + rounding_) * (1 + gain(parties));
  }

  /// For the j-th party of a rotation.
  double hybrid(int j) const {
    const double masks = j * gain(1);
    return key_ * (2 + 2 * masks) + transform_ * (2 + 2 * masks + 2 * gain(1)) +
           rounding_ * (1 + masks) + v_rounding_ * gain(1);
  }

 private:
  /// N*m: what a product with a sum of ring keys multiplies a variance by.
  double gain(int keys) const {
    return values_.ring_degree * key_mean_square(values_.ring_key, keys);
  }

  const ParameterValues& values_;
  double key_ = 0;
  double transform_ = 0;
  double rounding_ = 0;
  double v_rounding_ = 0;
};

/// log2 of the chance that Gaussian noise of this variance passes the margin, on either side.
double failure_log2(double variance) {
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
  double too_much = square(margin);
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

double NoiseModel::fresh_variance() { return 0x1p-50; }

double NoiseModel::rotation_variance() const {
  const StepNoise step(parameters_.values());
  const bool paired = parameters_->rotation == Rotation::paired;
  const int steps = parameters_->lwe_dimension / (paired ? 2 : 1);
  if (parameters_->key_mode == KeyMode::collective) {
    return parties_ * steps * step.collective_rgsw(parties_);
  }
  double variance = paired ? step.own_rgsw() : step.hybrid(1);
  for (int j = 2; j <= parties_; ++j) {
    variance += step.hybrid(j);
  }
  return steps * variance;
}

double NoiseModel::key_switch_variance() const {
  const Gadget& gadget = parameters_->key_switch;
  const double keys = parameters_->key_mode == KeyMode::collective
                          ? key_mean_square(parameters_->ring_key, parties_)
                          : parties_ * key_mean_square(parameters_->ring_key);
  return parameters_->ring_degree *
         (parties_ * gadget.levels * digit_variance(gadget) * square(parameters_->lwe_deviation) +
          keys * rounding_variance(gadget));
}

double NoiseModel::modulus_switch_variance() const {
  // The body takes up the mean of the rounding errors, so each meets s - 1/2, of square 1/4.
  return (1 + parties_ * parameters_->lwe_dimension / 4.0) /
         (48 * square(parameters_->ring_degree));
}

double NoiseModel::flooding_variance() const {
  const double room = tolerable_variance(target_failure_log2()) - rotation_variance();
  // table7 exists to show its wrong answers, so it must open them.
  if (room < rotation_variance() / 4 && parameters_->name != "table7") {
    throw Error("the parameters " + parameters_->name +
                " are too noisy to leave room for the flooding that protects a decryption share");
  }
  return std::max(room / parties_, fresh_variance());
}

double NoiseModel::gate_failure_log2(NoiseWeight weight) const {
  return failure_log2(weight.units * rotation_variance() + key_switch_variance() +
                      modulus_switch_variance());
}

double NoiseModel::decryption_failure_log2() const {
  return failure_log2(rotation_variance() + parties_ * flooding_variance());
}

double NoiseModel::target_failure_log2() const { return parties_ <= 8 ? -128 : -64; }

NoiseWeight NoiseModel::budget() const {
  const double room =
      tolerable_variance(target_failure_log2()) - key_switch_variance() - modulus_switch_variance();
  return {static_cast<int>(std::clamp(room / rotation_variance(), 4.0, 65536.0))};
}

}  // namespace mktfhe
