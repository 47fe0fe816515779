#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "experiments/support/gate_kinds.hpp"

namespace mktfhe::experiments {

/// The noise that packing adds to the entries of a table with that many lanes. It varies from keys
/// to keys, so it makes `key_sets` of its own.
GateKinds::Kind packing_noise(const Setting& setting, int lanes, int key_sets);

/// The noise in the column gates of a long dot product, as it runs on the data that is worst for
/// them. Its `variance` is that of the noisiest. A run gives that gate only one sample, so the
/// others give theirs too, each scaled by the model.
class ColumnNoise {
 public:
  explicit ColumnNoise(const Setting& setting);

  /// What `sample` adds to the testbed's progress.
  std::size_t bootstraps(std::size_t count) const { return runs(count) * circuit_.cost().total(); }
  /// Adds at least `count` samples, or none if the budget packs no product.
  void sample(Testbed& testbed, std::size_t count);
  const GateKinds::Kind& kind() const { return kind_; }

 private:
  std::size_t runs(std::size_t count) const;
  void run(Testbed& testbed);

  Circuit circuit_;
  std::vector<BigInt> operands_;
  /// By column gate: the noisiest one's deviation over their own.
  std::map<detail::GateIndex, double> scales_;
  /// The independent samples that one run is worth.
  double worth_ = 0;
  GateKinds::Kind kind_{.name = "column"};
};

}  // namespace mktfhe::experiments
