#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/key_rounds.hpp>

#include "operators/src/evaluator/run.hpp"

namespace mktfhe::detail {
namespace {

std::string describe(const Range& range) {
  return fmt::format("[{}, {}]", range.min().str(), range.max().str());
}

void check_keys(const std::vector<PartyId>& needed, const std::vector<PartyId>& loaded) {
  for (const PartyId& party : needed) {
    if (std::ranges::find(loaded, party) == loaded.end()) {
      const bool namesake = std::ranges::find(loaded, party.name, &PartyId::name) != loaded.end();
      throw ProtocolError(
          fmt::format("there is no evaluation key for the inputs of {}{}", party.name,
                      namesake ? ": the key of that name comes from another secret" : ""));
    }
  }
}

/// `number` counts from 1.
void check_input(const EncryptedInteger& input, std::size_t number, const Range& range,
                 std::size_t dimension, double greatest_variance) {
  if (input.range != range) {
    throw InvalidArgument(fmt::format("input {} has the range {}, but the circuit takes {}", number,
                                      describe(input.range), describe(range)));
  }
  if (std::ssize(input.bits) != range.width()) {
    throw InvalidArgument(fmt::format("input {} has {} bits, but its range takes {}", number,
                                      input.bits.size(), range.width()));
  }
  for (const Ciphertext& bit : input.bits) {
    if (!bit.parties().empty() && bit.dimension() != dimension) {
      throw ProtocolError(fmt::format("input {} has dimension {}, but these parameters have {}",
                                      number, bit.dimension(), dimension));
    }
    if (bit.variance() > greatest_variance) {
      throw LimitError(
          fmt::format("input {} is noisier than a bootstrap's output: bootstrap it first", number));
    }
  }
}

int party_count(const Bootstrapper& bootstrapper, std::span<const EncryptedInteger> inputs) {
  const bool fixed_members = fixes_parties(bootstrapper.context().parameters()->key_mode);
  const std::size_t count =
      fixed_members ? bootstrapper.parties().size() : parties_of(inputs).size();
  return std::max(1, static_cast<int>(count));
}

}  // namespace

double greatest_wire_variance(const Bootstrapper& bootstrapper,
                              std::span<const EncryptedInteger> inputs) {
  const NoiseModel model(bootstrapper.context().parameters(), party_count(bootstrapper, inputs));
  // Another CPU may have rounded the same formula differently.
  return model.rotation_variance() * (1 + 1e-9);
}

void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs) {
  const std::vector<Range>& ranges = ranges_of_inputs(circuit, inputs.size());
  check_keys(parties_of(inputs), bootstrapper.parties());

  const Parameters& parameters = bootstrapper.context().parameters();
  const int parties = party_count(bootstrapper, inputs);
  const NoiseModel model(parameters, parties);
  // A stored bit may come from a rotation that rounded half as much again. It is renewed.
  const double greatest_variance = 1.5 * greatest_wire_variance(bootstrapper, inputs);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    check_input(inputs[i], i + 1, ranges[i], parameters->ring_degree, greatest_variance);
  }

  const Netlist& netlist = circuit.netlist();
  const NoiseBudget budget = model.budget();
  const bool narrow_fits =
      netlist.narrow_norm == 0 || is_within(budget, netlist.narrow_norm, narrow_margin);
  if (!budget.admits(netlist.wide_noise) || !narrow_fits) {
    throw LimitError(fmt::format(
        "the circuit has a gate of noise weight {}{}, but {} with {} parties carries {} at 1/8: "
        "build it with the `noise_budget` of their NoiseModel",
        narrow_fits ? netlist.wide_noise.units : netlist.narrow_norm,
        narrow_fits ? "" : " at a margin of 1/16", parameters->name, parties, budget.units));
  }
}

}  // namespace mktfhe::detail

double mktfhe::failure_log2(const Circuit& circuit, const Parameters& parameters, int parties) {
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
