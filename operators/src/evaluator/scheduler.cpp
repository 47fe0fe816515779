#include "operators/src/evaluator/scheduler.hpp"

#include <algorithm>
#include <numeric>

#include <mktfhe/key_rounds.hpp>

namespace mktfhe::detail {
namespace {

/// Calls `visit(source, reader)` for each unfinished gate that another reads.
template <typename Visit>
void for_each_wait(const Netlist& netlist, const std::vector<bool>& done, const Visit& visit) {
  for (GateIndex reader = 0; reader < netlist.gates.size(); ++reader) {
    netlist.for_each_source(netlist.gates[reader], [&](WireIndex wire) {
      if (const auto source = netlist.driver_of(wire); source && !done[*source]) {
        visit(*source, reader);
      }
    });
  }
}

}  // namespace

PartySet joining_parties(const Parameters& parameters, std::size_t parties) {
  return fixes_parties(parameters->key_mode) ? ~(~PartySet() << parties) : PartySet();
}

std::vector<PartySet> gate_parties(const Netlist& netlist, std::span<const PartySet> input_bits,
                                   PartySet joining) {
  std::vector<PartySet> parties(netlist.gates.size());
  for (GateIndex gate = 0; gate < parties.size(); ++gate) {
    netlist.for_each_source(netlist.gates[gate], [&](WireIndex wire) {
      const auto source = netlist.driver_of(wire);
      parties[gate] |= source ? parties[*source] | joining : input_bits[wire];
    });
  }
  return parties;
}

Scheduler::Scheduler(const Netlist& netlist, std::vector<PartySet> parties,
                     const std::vector<bool>& done)
    : parties_(std::move(parties)), first_reader_(done.size() + 1), awaited_(done.size()) {
  for_each_wait(netlist, done, [&](GateIndex source, GateIndex reader) {
    ++first_reader_[source];
    ++awaited_[reader];
  });
  // Each entry starts at the end of its readers, and filling moves it to their start.
  std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());
  readers_.resize(first_reader_.back());
  for_each_wait(netlist, done, [&](GateIndex source, GateIndex reader) {
    readers_[--first_reader_[source]] = reader;
  });

  for (GateIndex gate = 0; gate < done.size(); ++gate) {
    if (!done[gate]) {
      ++unfinished_;
      if (awaited_[gate] == 0) {
        make_ready(gate);
      }
    }
  }
}

void Scheduler::make_ready(GateIndex gate) {
  ready_[parties_[gate]].push(gate);
  ++ready_count_;
}

std::vector<GateIndex> Scheduler::take(std::size_t cores, std::size_t batch_size) {
  const std::size_t share = (ready_count_ + running_ + cores - 1) / cores;
  const std::size_t size = std::min({share, batch_size, ready_count_});
  std::vector<GateIndex> batch;
  while (batch.size() < size) {
    const auto earliest =
        std::ranges::min_element(ready_, {}, [](const auto& entry) { return entry.second.top(); });
    EarliestFirst& queue = earliest->second;
    for (; batch.size() < size && !queue.empty(); queue.pop()) {
      batch.push_back(queue.top());
    }
    if (queue.empty()) {
      ready_.erase(earliest);
    }
  }
  ready_count_ -= size;
  running_ += size;
  return batch;
}

void Scheduler::complete(std::span<const GateIndex> batch) {
  for (const GateIndex gate : batch) {
    for (std::uint32_t i = first_reader_[gate]; i < first_reader_[gate + 1]; ++i) {
      if (--awaited_[readers_[i]] == 0) {
        make_ready(readers_[i]);
      }
    }
  }
  running_ -= batch.size();
  unfinished_ -= batch.size();
}

void Scheduler::give_back(std::span<const GateIndex> batch) {
  for (const GateIndex gate : batch) {
    make_ready(gate);
  }
  running_ -= batch.size();
}

}  // namespace mktfhe::detail
