#include "operators/lent/prediction.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "operators/src/evaluator/scheduler.hpp"

namespace mktfhe::detail {
namespace {

std::vector<PartySet> parties_of_gates(const Circuit& circuit,
                                       std::span<const PartySet> input_parties,
                                       const GateCosts& costs) {
  const std::vector<Range>& ranges = circuit.input_ranges();
  if (input_parties.size() != ranges.size()) {
    throw InvalidArgument(
        fmt::format("the circuit has {} inputs, but the prediction has the parties of {}",
                    ranges.size(), input_parties.size()));
  }
  std::vector<PartySet> input_bits;
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    input_bits.insert(input_bits.end(), ranges[i].width(), input_parties[i]);
  }
  return gate_parties(circuit.netlist(), input_bits, costs.joining);
}

/// Plays `Dispatcher` against a clock. Rank 0 forms the sums and moves the messages of one batch
/// at a time, which is what limits a large cluster on a wide circuit.
class Simulation {
 public:
  Simulation(const Netlist& netlist, std::vector<PartySet> parties, const GateCosts& costs,
             const Hardware& hardware)
      : netlist_(netlist),
        costs_(costs),
        hardware_(hardware),
        scheduler_(netlist, std::move(parties), std::vector<bool>(netlist.gates.size())) {}

  Seconds run() {
    while (scheduler_.unfinished() > 0) {
      while (scheduler_.has_ready() && std::ssize(flights_) < hardware_.cores) {
        launch();
      }
      do {
        land();
      } while (!flights_.empty() && flights_.begin()->first <= now_);
    }
    return now_;
  }

 private:
  struct Flight {
    std::vector<GateIndex> gates;
    bool local;
  };

  void launch() {
    Flight flight{scheduler_.take(hardware_.cores, costs_.batch_size),
                  local_flights_ < hardware_.local_cores};
    PartySet everyone;
    Seconds flying{};
    Seconds preparing{};
    std::size_t masks = 0;
    for (const GateIndex gate : flight.gates) {
      const std::size_t parties = scheduler_.parties(gate).count();
      everyone |= scheduler_.parties(gate);
      flying += costs_.by_parties.at(parties).per_gate;
      const std::size_t distinct_masks = costs_.joining.any() ? 1 : parties;
      preparing += costs_.mask_addition * (distinct_masks * netlist_.gates[gate].term_count);
      masks += parties;
    }
    flying += costs_.by_parties.at(everyone.count()).per_batch;
    if (flight.local) {
      ++local_flights_;
    } else {
      const auto bytes = static_cast<double>(masks * costs_.mask_bytes);
      preparing += 2 * Seconds{bytes / hardware_.messages.bytes_per_second};
      flying += 2 * hardware_.messages.latency;
    }
    now_ += preparing;
    flights_.emplace(now_ + flying, std::move(flight));
  }

  void land() {
    const auto earliest = flights_.extract(flights_.begin());
    now_ = std::max(now_, earliest.key());
    local_flights_ -= earliest.mapped().local ? 1 : 0;
    scheduler_.complete(earliest.mapped().gates);
  }

  const Netlist& netlist_;
  const GateCosts& costs_;
  const Hardware& hardware_;
  Scheduler scheduler_;
  /// By the time at which they end.
  std::multimap<Seconds, Flight> flights_;
  int local_flights_ = 0;
  Seconds now_{};
};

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

Seconds predict_time(const Circuit& circuit, std::span<const PartySet> input_parties,
                     const GateCosts& costs, const Hardware& hardware) {
  return Simulation(circuit.netlist(), parties_of_gates(circuit, input_parties, costs), costs,
                    hardware)
      .run();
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
