// The terms from which each key mode adds up its noise. docs/parameters.md has the formulas.
#pragma once

#include <cmath>

#include <mktfhe/parameters.hpp>

#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {

/// Variances on the torus.
struct StageNoise {
  double rotation = 0;
  double key_switch = 0;
  double modulus_switch = 0;
  /// Of a rotation that starts from an encrypted table.
  double table_rotation = rotation;
  double automorphism = 0;
};

inline double square(double x) { return x * x; }

/// V: the mean square of a balanced digit.
inline double digit_variance(const Gadget& gadget) {
  return (std::exp2(2 * gadget.base_log2) + 2) / 12;
}

/// eps: the variance of what a decomposition rounds away.
inline double rounding_variance(const Gadget& gadget) {
  return std::exp2(-2 * gadget.base_log2 * gadget.levels) / 12;
}

/// The mean square of a coefficient of the sum of `keys` ring keys; m for one key.
inline double key_mean_square(const ParameterValues& values, int keys = 1) {
  return values.ring_key == RingKey::ternary ? 2.0 * keys / 3 : keys * (keys + 1) / 4.0;
}

/// N*m: what a product with a sum of ring keys multiplies a variance by.
inline double gain(const ParameterValues& values, int keys = 1) {
  return values.ring_degree * key_mean_square(values, keys);
}

/// The variance of an encryption under the sum of the parties' public keys, over that of the ring.
inline double public_key_gain(const ParameterValues& values, int parties) {
  return 1 + parties * gain(values) + gain(values, parties);
}

/// What one step of a blind rotation adds, before any product with a ring key.
struct StepNoise {
  /// Double precision errs in a product as if the key had noise of this variance: an estimate of a
  /// dozen roundings by 2^-53 of a uniform value, whose own variance is 1/12.
  static constexpr double transform_variance = 0x1p-106;

  StepNoise(const ParameterValues& values, KeyLevels levels) {
    double digits = 0;
    int reached = 0;
    for (const int bits : level_bits_of(values, levels)) {
      digits += digit_variance({bits - reached, 1});
      reached = bits;
    }
    // Paired, three keys are each multiplied by X^t - 1, which doubles a variance; so is the
    // rounding error, at the three quarters of the steps whose bits are not both zero. Digits that
    // reach the last bit round nothing away, and leave the accumulator's own rounding at each step.
    // With one level a step goes on from the rounded accumulator, and keeps that error once.
    const bool paired = values.rotation == Rotation::paired;
    const double keys = paired ? 6 : 1;
    const double products = keys * values.ring_degree * digits;
    const double eps = rounding_variance({reached, 1});
    steps = values.lwe_dimension / (paired ? 2 : 1);
    key = products * square(values.ring_deviation);
    transform = products * transform_variance;
    const bool once = reached == 32 || (paired && level_bits_of(values, levels).size() == 1);
    most_rounding = (paired ? 1.5 : 0.5) * eps;
    rounding = once ? eps : most_rounding;
    every_rounding = keys * eps;
  }

  /// An RGSW step whose rows have `key_gain` times the ring's variance.
  double rgsw(double key_gain, double ring_key_gain) const {
    return 2 * key * key_gain + (2 * transform + rounding) * (1 + ring_key_gain);
  }

  /// For one LWE key.
  int steps;
  double key;        ///< K
  double transform;  ///< T
  double rounding;   ///< c'*eps
  /// The same, were the step to go on from the accumulator as it was before the rounding.
  double most_rounding;
  /// c*eps: of a decomposition that meets every key, whatever its bit.
  double every_rounding;
};

/// With a row from each of `parties`, from ring keys of that mean square.
inline double key_switch_noise(const ParameterValues& values, int parties, double mean_square) {
  const Gadget& gadget = values.key_switch;
  return values.ring_degree *
         (parties * gadget.levels * digit_variance(gadget) * square(values.lwe_deviation) +
          mean_square * rounding_variance(gadget));
}

/// Of one step of a packing, with a key from each of `parties`, for ring keys of that mean square.
inline double automorphism_noise(const ParameterValues& values, int parties, double mean_square) {
  const double key_gain = values.ring_degree * mean_square;
  // What it decomposes has been halved.
  return key_gain * rounding_variance(packing_gadget) +
         values.ring_degree * digit_variance(packing_gadget) / 4 *
             (parties * square(values.ring_deviation) +
              StepNoise::transform_variance * (1 + key_gain));
}

/// The body takes up the mean of the rounding errors, so each meets s - 1/2, of square 1/4.
inline double modulus_switch_noise(const ParameterValues& values, int lwe_keys) {
  return (1 + lwe_keys * values.lwe_dimension / 4.0) / (48 * square(values.ring_degree));
}

}  // namespace mktfhe::detail
