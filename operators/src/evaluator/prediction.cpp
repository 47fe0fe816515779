#include "operators/lent/prediction.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <unordered_set>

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

Seconds rotation_time(const Netlist::Table& table, const BatchCost& cost) {
  return table.is_encrypted() ? cost.per_table_gate : cost.per_gate;
}

Seconds packing_time(const Netlist::Table& table, const BatchCost& cost) {
  return table.is_encrypted() ? cost.per_lane * std::bit_ceil(table.lanes()) : Seconds{};
}

/// What batches cost, in the order in which they are launched.
class BatchTimer {
 public:
  BatchTimer(const Netlist& netlist, const Scheduler& scheduler, const GateCosts& costs)
      : netlist_(netlist), scheduler_(scheduler), costs_(costs) {}

  /// `messages` is null for a batch that stays on rank 0.
  BatchTime time_of(std::span<const GateIndex> batch, const MessageCosts* messages) {
    BatchTime time;
    PartySet everyone;
    std::size_t additions = 0;
    std::size_t masks_sent = 0;
    // Another rank keeps no table from one batch to the next.
    std::unordered_set<std::uint32_t> packed_there;
    auto& packed = messages == nullptr ? packed_here_ : packed_there;
    for (const GateIndex index : batch) {
      const Netlist::Node& gate = netlist_.gates[index];
      const Netlist::Table& table = netlist_.table_of(gate);
      const PartySet parties = scheduler_.parties(index);
      const BatchCost& cost = costs_.by_parties.at(parties.count());
      const std::size_t masks = scheduler_.masks(index);
      everyone |= parties;
      time.flying += rotation_time(table, cost);
      additions += masks * gate.selector.term_count;
      masks_sent += masks * (1 + std::popcount(gate.outputs));
      if (table.is_encrypted() && packed.insert(gate.table).second) {
        time.flying += packing_time(table, cost);
        masks_sent += masks * table.entries.size();
      }
      if (table.is_encrypted() && formed_.insert(gate.table).second) {
        for (const Netlist::Sum& entry : table.entries) {
          additions += masks * entry.term_count;
        }
      }
    }
    time.preparing = costs_.mask_addition * additions;
    time.flying += costs_.by_parties.at(everyone.count()).per_batch;
    if (messages != nullptr) {
      const auto bytes = static_cast<double>(masks_sent * costs_.mask_bytes);
      time.preparing += Seconds{bytes / messages->bytes_per_second};
      time.flying += 2 * messages->latency;
    }
    return time;
  }

 private:
  const Netlist& netlist_;
  const Scheduler& scheduler_;
  const GateCosts& costs_;
  std::unordered_set<std::uint32_t> formed_;
  std::unordered_set<std::uint32_t> packed_here_;
};

/// With full batches on every core from start to end.
Seconds least_time(const Netlist& netlist, std::span<const PartySet> parties,
                   const GateCosts& costs, int cores) {
  Seconds work{};
  std::unordered_set<std::uint32_t> packed;
  for (GateIndex index = 0; const Netlist::Node& gate : netlist.gates) {
    const BatchCost& cost = costs.by_parties.at(parties[index++].count());
    work += rotation_time(netlist.table_of(gate), cost) + cost.per_batch / costs.batch_size;
    if (packed.insert(gate.table).second) {
      work += packing_time(netlist.table_of(gate), cost);
    }
  }
  return work / cores;
}

}  // namespace

GateCosts typical_gate_costs(const Parameters& parameters, int parties) {
  constexpr Seconds one_key{3e-3};
  constexpr Seconds one_lane{5e-5};
  GateCosts costs{.batch_size = 16,
                  .mask_bytes = parameters->ring_degree * sizeof(Torus),
                  .mask_addition = Seconds{5e-7},
                  .joining = joining_parties(parameters, parties)};
  for (int count = 0; count <= parties; ++count) {
    // A gate alone takes twice as long as one in a batch.
    const int keys = fixes_parties(parameters->key_mode) ? 1 : count;
    const Seconds gate = one_key * keys * std::sqrt(keys);
    costs.by_parties.push_back({.per_batch = gate,
                                .per_gate = gate,
                                .per_table_gate = gate * (keys > 1 ? 1.25 : 1),
                                .per_lane = one_lane * keys});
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
  Scheduler scheduler(
      netlist, parties_of_gates(circuit, input_parties, costs),
      std::vector<bool>(netlist.gates.size()),
      {static_cast<std::size_t>(hardware.cores), costs.batch_size, costs.joining.any()});
  BatchTimer timer(netlist, scheduler, costs);
  std::multimap<Seconds, Flight> flights;  // by the time at which they end
  int local_flights = 0;
  Seconds now{};
  while (scheduler.unfinished() > 0) {
    while (scheduler.has_ready() && std::ssize(flights) < hardware.cores) {
      Flight flight{scheduler.take(), local_flights < hardware.local_cores};
      const BatchTime time =
          timer.time_of(flight.gates, flight.local ? nullptr : &hardware.messages);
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

std::optional<Circuit> shallow_if_faster(const Circuit& ripple,
                                         const std::function<Circuit()>& build_shallow,
                                         std::span<const PartySet> input_parties,
                                         const GateCosts& costs, const Hardware& hardware) {
  constexpr double busy_enough = 1.15;
  const Seconds time = predict_time(ripple, input_parties, costs, hardware);
  const Seconds least = least_time(ripple.netlist(), parties_of_gates(ripple, input_parties, costs),
                                   costs, hardware.cores);
  if (time <= busy_enough * least) {
    return std::nullopt;
  }
  Circuit shallow = build_shallow();
  if (predict_time(shallow, input_parties, costs, hardware) >= time) {
    return std::nullopt;
  }
  return shallow;
}

}  // namespace mktfhe::detail
