#pragma once

#include <compare>

#include <mktfhe/parameters.hpp>

namespace mktfhe {

/// The variance of a gate's input in units of one bootstrap's output: the sum of its squared
/// coefficients, at a margin of 1/8. A two-input gate has weight 2.
struct NoiseWeight {
  int units = 0;

  auto operator<=>(const NoiseWeight&) const = default;
};

/// What the keys allow of tables with several lanes and encrypted entries.
struct TableBudget {
  /// The most of one rotation: 2, 4 or 8, or 0 for no such tables.
  int lanes = 0;
  /// The greatest weight of a selector at that many lanes, which is at least 1.
  int selector = 0;
  /// What the packing and the rotation add to an entry's weight.
  int weight = 0;

  bool operator==(const TableBudget&) const = default;
};

/// The noise that a gate may have, in the units of `NoiseWeight`.
struct NoiseBudget {
  /// The greatest weight.
  int units = 0;
  /// The variance of the two switches, which tells what a gate may weigh at a narrower margin. At 0
  /// none is narrower, and none has several outputs.
  int switching = 0;
  TableBudget tables = {};

  constexpr bool admits(NoiseWeight weight) const { return weight.units <= units; }
  bool operator==(const NoiseBudget&) const = default;
};

/// Predicted variances, on the torus, of a computation among `parties` parties.
/// The formulas are in docs/parameters.md.
class NoiseModel {
 public:
  /// log2 of the failure rate that a bootstrap and the opening of a released bit are held to.
  static constexpr double target_failure_log2() { return -128; }

  /// Throws if the parameters do not carry that many parties.
  NoiseModel(Parameters parameters, int parties);

  /// Of what a party encrypts: that of the ring's noise, but at least 2^-50, since less would be
  /// lost on a 32-bit wire.
  double encryption_variance() const;
  /// Of a bootstrap's output.
  double rotation_variance() const;
  double key_switch_variance() const;
  /// For a `Lookup` with that many lanes.
  double modulus_switch_variance(int lanes = 1) const;
  /// What an encrypted table adds to its entries: its packing, and then its rotation.
  double packing_variance(int lanes) const;
  double table_rotation_variance() const;
  /// Of the noise that each party adds to its share of a bit that is not released.
  double flooding_variance() const;
  /// The noise and the flooding of a bit from a `Releaser`.
  double release_variance() const;
  double release_flooding_variance() const;
  /// The deviation of one party's flooding over that of the noise which it hides: for a released
  /// bit if the parameters have release keys, and else for a bootstrap's output.
  double flooding_ratio() const;

  /// log2 of the chance that one bootstrap gives the wrong bit.
  double gate_failure_log2(NoiseWeight weight = {2}) const;
  /// Likewise for one output of a `Lookup` whose input, with that sum of squared coefficients, is
  /// `margin` of the torus away from the next slot.
  double lookup_failure_log2(int squared_coefficients, double margin, int lanes = 1) const;
  /// log2 of the chance that the shares of a run's output bit open to the wrong one.
  double decryption_failure_log2() const;
  /// The greatest weight that meets the target, but at least 4, which every circuit needs.
  /// The paper's parameters miss the target even then: see `gate_failure_log2`.
  NoiseBudget budget() const;

 private:
  Parameters parameters_;
  int parties_;
};

}  // namespace mktfhe
