#include "operators/src/evaluator/scheduler.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include <mktfhe/key_rounds.hpp>

namespace mktfhe::detail {
namespace {

/// A batch that leads the run takes along only gates whose paths are at most this much shorter.
constexpr std::uint32_t leading_slack = 4;
/// With this many batches in store for each core, none will wait for the leading one.
constexpr std::size_t ample_batches = 16;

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

Scheduler::Scheduler(const Netlist& netlist, std::vector<PartySet> parties, std::vector<bool> done,
                     const Options& options)
    : options_(options),
      parties_(std::move(parties)),
      done_(std::move(done)),
      first_reader_(done_.size() + 1),
      awaited_(done_.size()),
      heights_(done_.size()),
      places_(done_.size() + 1) {
  for_each_wait(netlist, done_, [&](GateIndex source, GateIndex reader) {
    ++first_reader_[source];
    ++awaited_[reader];
  });
  // Each entry starts at the end of its readers, and filling moves it to their start.
  std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());
  readers_.resize(first_reader_.back());
  for_each_wait(netlist, done_, [&](GateIndex source, GateIndex reader) {
    readers_[--first_reader_[source]] = reader;
  });

  for (std::size_t gate = done_.size(); gate-- > 0;) {
    for (std::uint32_t i = first_reader_[gate]; i < first_reader_[gate + 1]; ++i) {
      heights_[gate] = std::max(heights_[gate], heights_[readers_[i]] + 1);
    }
  }
  for (GateIndex gate = 0; gate < done_.size(); ++gate) {
    places_[gate + 1] = places_[gate] + masks(gate) * std::popcount(netlist.gates[gate].outputs);
    if (!done_[gate]) {
      ++unfinished_;
      if (awaited_[gate] == 0) {
        ahead_.push(gate);
      }
    }
  }
  admit();
}

void Scheduler::make_ready(GateIndex gate) {
  ready_[parties_[gate]].push({heights_[gate], gate});
  ++ready_count_;
}

void Scheduler::admit() {
  while (earliest_ < done_.size() && done_[earliest_]) {
    ++earliest_;
  }
  const std::uint64_t stretched = std::max(options_.window, options_.window * options_.cores / 2);
  const auto window = [&] {
    return ready_count_ < options_.cores * options_.batch_size ? stretched : options_.window;
  };
  for (; !ahead_.empty() && places_[ahead_.top()] - places_[earliest_] < window(); ahead_.pop()) {
    make_ready(ahead_.top());
  }
}

std::vector<GateIndex> Scheduler::take() {
  const auto most_urgent = [&] {
    return std::ranges::max_element(ready_, std::less{},
                                    [](const auto& entry) { return entry.second.top(); });
  };
  const std::size_t cores = options_.cores;
  const std::size_t share = (ready_count_ + running_ + cores - 1) / cores;
  const std::size_t size = std::min({share, options_.batch_size, ready_count_});
  const std::uint32_t height = most_urgent()->second.top().height;
  // Gates that can wait are left to the other cores, which would idle once they ran out.
  const bool leads = cores > 1 && running_heights_.upper_bound(height) == running_heights_.end() &&
                     ready_count_ + ahead_.size() < ample_batches * options_.batch_size * cores;
  const auto is_urgent = [&](Ready ready) {
    return !leads || ready.height + leading_slack >= height;
  };

  std::vector<GateIndex> batch;
  while (batch.size() < size && is_urgent(most_urgent()->second.top())) {
    const auto group = most_urgent();
    std::priority_queue<Ready>& queue = group->second;
    for (; batch.size() < size && !queue.empty() && is_urgent(queue.top()); queue.pop()) {
      batch.push_back(queue.top().gate);
    }
    if (queue.empty()) {
      ready_.erase(group);
    }
  }
  ready_count_ -= batch.size();
  running_ += batch.size();
  running_heights_.insert(height);
  admit();
  return batch;
}

void Scheduler::forget(std::span<const GateIndex> batch) {
  running_ -= batch.size();
  running_heights_.extract(heights_[batch.front()]);
}

void Scheduler::complete(std::span<const GateIndex> batch) {
  forget(batch);
  for (const GateIndex gate : batch) {
    done_[gate] = true;
    for (std::uint32_t i = first_reader_[gate]; i < first_reader_[gate + 1]; ++i) {
      if (--awaited_[readers_[i]] == 0) {
        ahead_.push(readers_[i]);
      }
    }
  }
  unfinished_ -= batch.size();
  admit();
}

void Scheduler::give_back(std::span<const GateIndex> batch) {
  forget(batch);
  for (const GateIndex gate : batch) {
    make_ready(gate);
  }
}

}  // namespace mktfhe::detail
