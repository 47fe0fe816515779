// How a wide circuit spreads over threads and MPI ranks.
#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 1 << 16;
constexpr int max_depth = 1024;

struct Size {
  int bits = 128;
  int depth = 4;
};

/// Layers of NANDs, each of two neighbours in the layer before.
Circuit wide_circuit(const Setting& setting, const Size& size) {
  CircuitOptions options = setting.circuit_options(CircuitStyle::paper);
  options.simplify = false;
  Circuit circuit(options);
  std::vector<Bit> layer(size.bits);
  for (Bit& bit : layer) {
    bit = circuit.input({0, 1}).bit(0);
  }
  for (int level = 0; level < size.depth; ++level) {
    const std::vector<Bit> before = layer;
    for (std::size_t i = 0; i < layer.size(); ++i) {
      layer[i] = gate(Gate::Nand, before[i], before[(i + 1) % before.size()]);
    }
  }
  for (const Bit& bit : layer) {
    circuit.output(bit);
  }
  return circuit;
}

Rows measure(const Setting& setting, const Size& size) {
  const Circuit circuit = wide_circuit(setting, size);
  const CircuitCost cost = circuit.cost();
  Testbed testbed(setting);
  testbed.expect("wide circuit", cost.total() * setting.repetitions);
  std::vector<double> seconds(setting.repetitions);
  for (double& sample : seconds) {
    const Integers inputs = as_integers(testbed.random_bits(size.bits));
    sample = testbed.run(circuit, inputs, "the wide circuit").effort.seconds;
  }
  return {{{"ranks", setting.ranks},
           {"bits", size.bits},
           {"bootstraps", cost.total()},
           {"depth", cost.depth},
           {"seconds", spread_of(seconds)}}};
}

void add_flags(cli::Flags& flags, Size& size) {
  flags.bounded("bits", "N", size.bits, 2, max_bits, "gates in a layer (default 128)")
      .bounded("depth", "D", size.depth, 1, max_depth, "layers (default 4)");
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  Size size;
  return run_experiment(
      {.name = "exp_scaling",
       .about = "Times a wide circuit of NANDs. Compare runs with different --threads, and runs\n"
                "under mpirun with different numbers of ranks.",
       .defaults = {.repetitions = 3},
       .add_flags = [&](mktfhe::cli::Flags& flags) { add_flags(flags, size); },
       .measure = [&](const Setting& setting) { return measure(setting, size); }},
      argc, argv);
}
