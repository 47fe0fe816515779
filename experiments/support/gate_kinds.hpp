#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "experiments/support/testbed.hpp"
#include "operators/lent/netlist.hpp"

namespace mktfhe::experiments {

/// The noise of the gates that small integers bring: a counter's, one of narrow margin, the
/// selector and a lane of an encrypted table, and the taps of one rotation. A kind that the
/// parameters do not carry is left out.
class GateKinds {
 public:
  struct Kind {
    std::string name;
    /// The model's, for `errors`.
    double variance = 0;
    double failure_log2 = 0;
    /// Fractions of the torus. A gate's are those that its rotation sees, after both switches.
    std::vector<double> errors;
    std::ptrdiff_t wrong_gates = 0;
    /// So many independent samples would tell as much as `errors`, which can share their wires.
    double independent_samples = 0;
    /// The variance that the builder reckons with, which may exceed the model's.
    double bound = variance;
  };

  explicit GateKinds(const Setting& setting);

  /// What `sample` adds to the testbed's progress.
  std::size_t bootstraps(std::size_t count) const { return gates_.size() * count; }
  /// Adds `count` samples of each kind. The testbed must have kept its keys.
  void sample(Testbed& testbed, std::size_t count);
  const std::vector<Kind>& kinds() const { return kinds_; }

 private:
  struct Shape {
    std::vector<int> coefficients;
    int margin = 0;
    /// With several, its table is encrypted, and the next kind is that of a lane.
    std::size_t lanes = 1;
  };

  void add_gate(const char* name, Shape shape, const NoiseModel& model);

  /// Those of the first kinds.
  std::vector<Shape> gates_;
  std::vector<Kind> kinds_;
  /// Of the wires that they add up.
  Lookup readout_;
};

}  // namespace mktfhe::experiments
