#include "operators/src/graph.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

/// A term has 30 bits for its wire, which may also be a gate's.
constexpr std::size_t max_input_bits = 1'000'000'000;
static_assert(max_input_bits + Circuit::max_bootstraps < (1U << 30U));

std::uint32_t hash_of(const Phase& phase) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  std::uint64_t hash = phase.offset_eighths();
  for (const std::uint32_t term : phase.form.terms) {
    hash = (hash ^ (hash >> 32U) ^ (std::uint64_t{term} << 3U)) * golden_ratio;
  }
  return static_cast<std::uint32_t>(hash >> 32U);
}

NoiseWeight weight_of(const Netlist& netlist, const Netlist::Node& gate) {
  int norm = 0;
  for (const Term term : netlist.terms_of(gate)) {
    norm += term.coefficient() * term.coefficient();
  }
  return {gate.offset_eighths % 2 == 0 ? norm / 4 : norm};
}

void count_last_gate(Netlist& netlist, std::size_t depth) {
  const Netlist::Node& gate = netlist.gates.back();
  CircuitCost& cost = netlist.cost;
  cost.noise = std::max(cost.noise, weight_of(netlist, gate));
  if (gate.releases) {
    ++cost.output_refreshes;
  } else {
    ++cost.bootstraps;
    cost.depth = std::max(cost.depth, depth);
  }
}

/// Adds the stage if it is new.
std::size_t position_of(const std::string& name, std::vector<StageCost>& stages) {
  const std::size_t position = std::ranges::find(stages, name, &StageCost::name) - stages.begin();
  if (position == stages.size()) {
    stages.push_back({name});
  }
  return position;
}

}  // namespace

WireIndex Graph::add_input() {
  if (wires_.size() - gates_ == max_input_bits) {
    throw LimitError(fmt::format("the circuit has more than {} input bits", max_input_bits));
  }
  wires_.push_back({.purpose = Purpose::input});
  return static_cast<WireIndex>(wires_.size() - 1);
}

WireIndex Graph::add_gate(const Phase& phase, Purpose purpose) {
  if (gates_ == Circuit::max_bootstraps) {
    throw LimitError(
        fmt::format("the circuit needs more than {} bootstraps", Circuit::max_bootstraps));
  }
  std::uint32_t deepest = 0;
  for (const std::uint32_t term : phase.form.terms) {
    deepest = std::max(deepest, depth(Term{term}.wire()));
  }
  wires_.push_back({static_cast<std::uint32_t>(terms_.size()), deepest + 1,
                    static_cast<std::uint8_t>(phase.form.terms.size()),
                    static_cast<std::uint8_t>(phase.offset_eighths()), purpose});
  terms_.insert(terms_.end(), phase.form.terms.begin(), phase.form.terms.end());
  ++gates_;
  return static_cast<WireIndex>(wires_.size() - 1);
}

WireIndex Graph::share_gate(const Phase& phase, Purpose purpose) {
  while (2 * gates_ >= table_.size()) {
    grow_table();
  }
  const std::uint32_t hash = hash_of(phase);
  Slot& slot = slot_for(phase, hash);
  if (slot.wire == 0) {
    slot = {hash, add_gate(phase, purpose)};
  } else if (purpose == Purpose::logic) {
    wires_[slot.wire].purpose = purpose;
  }
  return slot.wire;
}

Graph::Slot& Graph::slot_for(const Phase& phase, std::uint32_t hash) {
  for (std::size_t probe = hash;; ++probe) {
    Slot& slot = table_[probe & (table_.size() - 1)];
    if (slot.wire == 0 ||
        (slot.hash == hash && wires_[slot.wire].offset_eighths == phase.offset_eighths() &&
         std::ranges::equal(terms_of(wires_[slot.wire]), phase.form.terms))) {
      return slot;
    }
  }
}

void Graph::grow_table() {
  const std::vector<Slot> old = std::exchange(table_, std::vector<Slot>(2 * table_.size()));
  const std::size_t mask = table_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.wire != 0) {
      std::size_t probe = slot.hash;
      while (table_[probe & mask].wire != 0) {
        ++probe;
      }
      table_[probe & mask] = slot;
    }
  }
}

std::vector<Graph::Use> Graph::uses(std::span<const Netlist::OutputBit> outputs,
                                    bool remove_dead) const {
  std::vector<Use> use(wires_.size(), Use::none);
  for (const Netlist::OutputBit& output : outputs) {
    if (output.wire) {
      use[*output.wire] = Use::output;
    }
  }
  for (std::size_t wire = wires_.size(); wire-- > 0;) {
    if (use[wire] != Use::none || !remove_dead) {
      for (const std::uint32_t term : terms_of(wires_[wire])) {
        use[Term{term}.wire()] = Use::operand;
      }
    }
  }
  return use;
}

Netlist Graph::finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const {
  const std::vector<Use> use = uses(outputs, remove_dead);
  Netlist netlist{.input_bits = wires_.size() - gates_, .labels = labels_};
  netlist.gates.reserve(gates_);
  netlist.terms.reserve(terms_.size());
  std::vector<WireIndex> renamed(wires_.size());
  WireIndex next_input = 0;
  auto next_stage = stages_.begin();
  std::size_t stage = 0;
  for (std::size_t index = 0; index < wires_.size(); ++index) {
    for (; next_stage != stages_.end() && next_stage->first_wire == index; ++next_stage) {
      stage = position_of(next_stage->name, netlist.stages);
    }
    const Wire& wire = wires_[index];
    if (wire.purpose == Purpose::input) {
      renamed[index] = next_input++;
    } else if (use[index] != Use::none || !remove_dead) {
      renamed[index] = static_cast<WireIndex>(netlist.input_bits + netlist.gates.size());
      netlist.gates.push_back({static_cast<std::uint32_t>(netlist.terms.size()), wire.term_count,
                               wire.offset_eighths,
                               wire.purpose == Purpose::refresh && use[index] == Use::output});
      for (const std::uint32_t term : terms_of(wire)) {
        netlist.terms.push_back({term_of(renamed[Term{term}.wire()], Term{term}.coefficient())});
      }
      count_last_gate(netlist, wire.depth);
      ++netlist.stages[stage].bootstraps;
    }
  }
  std::erase_if(netlist.stages, [](const StageCost& cost) { return cost.bootstraps == 0; });
  for (Netlist::OutputBit& output : outputs) {
    if (output.wire) {
      output.wire = renamed[*output.wire];
    }
  }
  netlist.outputs = std::move(outputs);
  return netlist;
}

}  // namespace mktfhe::detail
