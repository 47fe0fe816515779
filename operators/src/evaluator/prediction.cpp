#include "operators/lent/prediction.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <mktfhe/key_rounds.hpp>

#include "operators/src/evaluator/scheduler.hpp"

namespace mktfhe::detail {
namespace {

std::vector<PartySet> parties_of_gates(const Circuit& circuit,
                                       std::span<const PartySet> input_parties,
                                       const GateCosts& costs) {
  const std::vector<Range>& ranges = ranges_of_inputs(circuit, input_parties.size());
  std::vector<PartySet> input_bits;
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    input_bits.insert(input_bits.end(), ranges[i].width(), input_parties[i]);
  }
  return gate_parties(circuit.netlist(), input_bits, costs.joining);
}

struct BatchTime {
  /// For which it keeps rank 0 busy, forming its sums and moving its messages.
  Seconds preparing{};
  Seconds flying{};
};

/// `messages` is null for a batch that stays on rank 0.
BatchTime time_of(std::span<const GateIndex> batch, const Netlist& netlist,
                  const Scheduler& scheduler, const GateCosts& costs,
                  const MessageCosts* messages) {
  BatchTime time;
  PartySet everyone;
  std::size_t masks = 0;
  for (const GateIndex gate : batch) {
    const std::size_t parties = scheduler.parties(gate).count();
    everyone |= scheduler.parties(gate);
    time.flying += costs.by_parties.at(parties).per_gate;
    const std::size_t distinct_masks = costs.joining.any() ? 1 : parties;
    time.preparing +=
        costs.mask_addition * (distinct_masks * netlist.gates[gate].selector.term_count);
    masks += parties;
  }
  time.flying += costs.by_parties.at(everyone.count()).per_batch;
  if (messages != nullptr) {
    const auto bytes = static_cast<double>(masks * costs.mask_bytes);
    time.preparing += 2 * Seconds{bytes / messages->bytes_per_second};
    time.flying += 2 * messages->latency;
  }
  return time;
}

/// With full batches on every core from start to end.
Seconds least_time(std::span<const PartySet> gates, const GateCosts& costs, int cores) {
  Seconds work{};
  for (const PartySet parties : gates) {
    const BatchCost& cost = costs.by_parties.at(parties.count());
    work += cost.per_gate + cost.per_batch / costs.batch_size;
  }
  return work / cores;
}

}  // namespace

GateCosts typical_gate_costs(const Parameters& parameters, int parties) {
  constexpr Seconds one_key{3e-3};
  GateCosts costs{.batch_size = 16,
                  .mask_bytes = parameters->ring_degree * sizeof(Torus),
                  .mask_addition = Seconds{5e-7},
                  .joining = joining_parties(parameters, parties)};
  for (int count = 0; count <= parties; ++count) {
    // A gate alone takes twice as long as one in a batch.
    const Seconds gate =
        one_key * (fixes_parties(parameters->key_mode) ? 1 : count * std::sqrt(count));
    costs.by_parties.push_back({gate, gate});
  }
  return costs;
}

// Plays the dispatcher against a clock. Rank 0 prepares one batch at a time, which is what limits a
// large cluster on a wide circuit.
Seconds predict_time(const Circuit& circuit, std::span<const PartySet> input_parties,
                     const GateCosts& costs, const Hardware& hardware) {
  struct Flight {
    std::vector<GateIndex> gates;
    bool local;
  };
  const Netlist& netlist = circuit.netlist();
  Scheduler scheduler(netlist, parties_of_gates(circuit, input_parties, costs),
                      std::vector<bool>(netlist.gates.size()));
  std::multimap<Seconds, Flight> flights;  // by the time at which they end
  int local_flights = 0;
  Seconds now{};
  while (scheduler.unfinished() > 0) {
    while (scheduler.has_ready() && std::ssize(flights) < hardware.cores) {
      Flight flight{scheduler.take(hardware.cores, costs.batch_size),
                    local_flights < hardware.local_cores};
      const BatchTime time = time_of(flight.gates, netlist, scheduler, costs,
                                     flight.local ? nullptr : &hardware.messages);
      local_flights += flight.local ? 1 : 0;
      now += time.preparing;
      flights.emplace(now + time.flying, std::move(flight));
    }
    now = std::max(now, flights.begin()->first);
    while (!flights.empty() && flights.begin()->first <= now) {
      const Flight landed = std::move(flights.extract(flights.begin()).mapped());
      local_flights -= landed.local ? 1 : 0;
      scheduler.complete(landed.gates);
    }
  }
  return now;
}

Adders choose_adders(const std::function<Circuit(Adders)>& build,
                     std::span<const PartySet> input_parties, const GateCosts& costs,
                     const Hardware& hardware) {
  constexpr double busy_enough = 1.15;
  const Circuit ripple = build(Adders::ripple);
  const Seconds time = predict_time(ripple, input_parties, costs, hardware);
  const Seconds least =
      least_time(parties_of_gates(ripple, input_parties, costs), costs, hardware.cores);
  if (time <= busy_enough * least) {
    return Adders::ripple;
  }
  const bool faster = predict_time(build(Adders::shallow), input_parties, costs, hardware) < time;
  return faster ? Adders::shallow : Adders::ripple;
}

}  // namespace mktfhe::detail
