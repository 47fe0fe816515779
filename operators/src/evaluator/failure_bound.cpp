#include <algorithm>
#include <cmath>

#include <mktfhe/evaluator.hpp>

#include "operators/lent/netlist.hpp"

namespace mktfhe {

double failure_log2(const Circuit& circuit, const Parameters& parameters, int parties) {
  // The union bound, with every gate as noisy as the noisiest.
  const NoiseModel model(parameters, parties);
  const auto any_of = [](std::size_t count, double each_log2) {
    return std::log2(static_cast<double>(std::max<std::size_t>(count, 1))) + each_log2;
  };
  const detail::Netlist& netlist = circuit.netlist();
  double worst = model.gate_failure_log2(netlist.wide_noise);
  if (netlist.narrow_norm > 0) {
    const double margin = detail::narrow_margin / (2.0 * detail::half_turn);
    worst = std::max(worst, model.lookup_failure_log2(netlist.narrow_norm, margin));
  }
  const double gates = any_of(netlist.gates.size(), worst);
  const double bits = any_of(netlist.outputs.size(), model.decryption_failure_log2());
  const double either = std::max(gates, bits) + std::log2(1 + std::exp2(-std::abs(gates - bits)));
  return std::min(either, 0.0);
}

}  // namespace mktfhe
