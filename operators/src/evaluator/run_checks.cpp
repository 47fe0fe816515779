#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>
#include <string>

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

double fraction_of(int margin) { return margin / (2.0 * half_turn); }

std::string describe(GateKind kind) {
  const int common = std::gcd(kind.margin, 2 * half_turn);
  return fmt::format("a margin of {}/{}{}", kind.margin / common, 2 * half_turn / common,
                     kind.lanes > 1 ? fmt::format(" and {} lanes", kind.lanes) : "");
}

/// A table weighs more among fewer multi-key parties, but only because their wires are quieter.
/// The noise of more parties bounds theirs, so this is the first count that the tables fit, if any.
int parties_to_judge_by(const Netlist& netlist, const Parameters& parameters, int parties) {
  for (int count = parties; netlist.table_weight > 0 && count <= parameters->max_parties; ++count) {
    const TableBudget tables = NoiseModel(parameters, count).budget().tables;
    if (tables.lanes > 0 && tables.weight <= netlist.table_weight) {
      return count;
    }
  }
  return parties;
}

void check_noise(const Netlist& netlist, const Parameters& parameters, int taking_part) {
  const int parties = parties_to_judge_by(netlist, parameters, taking_part);
  const NoiseModel model(parameters, parties);
  const NoiseBudget budget = model.budget();
  const TableBudget& tables = budget.tables;
  const auto refuse = [&](const std::string& has, const std::string& carried) {
    throw LimitError(
        fmt::format("the circuit has {}, but {} with {} parties carries {}: build it with the "
                    "`noise_budget` of their NoiseModel",
                    has, parameters->name, parties, carried));
  };
  if (netlist.table_weight > 0) {
    if (tables.lanes == 0 || !parameters->packing_keys) {
      refuse("encrypted tables", parameters->packing_keys ? "none" : "no packing keys");
    }
    if (tables.weight > netlist.table_weight) {
      refuse(fmt::format("room for tables of noise weight {}", netlist.table_weight),
             fmt::format("only tables of weight {}", tables.weight));
    }
  }
  for (const auto& [kind, norm] : netlist.norms) {
    const std::string gate = fmt::format("a gate of noise weight {} with {}", norm, describe(kind));
    if (kind.lanes == 1) {
      if (!is_within(budget, norm, kind.margin)) {
        refuse(gate, fmt::format("{} at 1/8", budget.units));
      }
    } else if (kind.lanes > tables.lanes) {
      refuse(gate, tables.lanes == 0 ? "only one lane" : fmt::format("{} lanes", tables.lanes));
    } else if ((norm > tables.selector || kind.margin < eighth_turn) &&
               model.lookup_failure_log2(norm, fraction_of(kind.margin), kind.lanes) >
                   NoiseModel::target_failure_log2()) {
      refuse(gate, fmt::format("{} at 1/8 and {} lanes", tables.selector, tables.lanes));
    }
  }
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
  // A stored bit may come from a rotation that rounded half as much again. It is renewed.
  const double greatest_variance = 1.5 * greatest_wire_variance(bootstrapper, inputs);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    check_input(inputs[i], i + 1, ranges[i], parameters->ring_degree, greatest_variance);
  }

  check_noise(circuit.netlist(), parameters, party_count(bootstrapper, inputs));
}

}  // namespace mktfhe::detail

double mktfhe::failure_log2(const Circuit& circuit, const Parameters& parameters, int parties) {
  // The union bound, with every gate as noisy as the noisiest.
  const detail::Netlist& netlist = circuit.netlist();
  const NoiseModel model(parameters, detail::parties_to_judge_by(netlist, parameters, parties));
  const auto any_of = [](std::size_t count, double each_log2) {
    return std::log2(static_cast<double>(std::max<std::size_t>(count, 1))) + each_log2;
  };
  // Tables that are noisier than the circuit counts on raise a norm by at most their ratio.
  const double table_weight =
      (model.table_rotation_variance() + model.packing_variance(1)) / model.rotation_variance();
  const double excess =
      netlist.table_weight == 0 ? 1 : std::max(1.0, table_weight / netlist.table_weight);
  double worst = model.gate_failure_log2({0});
  for (const auto& [kind, norm] : netlist.norms) {
    const auto weight = static_cast<int>(std::min<double>(std::ceil(norm * excess), INT_MAX));
    worst = std::max(
        worst, model.lookup_failure_log2(weight, detail::fraction_of(kind.margin), kind.lanes));
  }
  const double gates = any_of(netlist.gates.size(), worst);
  const double bits =
      any_of(netlist.outputs.size(), NoiseModel(parameters, parties).decryption_failure_log2());
  const double either = std::max(gates, bits) + std::log2(1 + std::exp2(-std::abs(gates - bits)));
  return std::min(either, 0.0);
}
