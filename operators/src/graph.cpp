#include "operators/src/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

/// A form's term has 30 bits for its wire, which may also be one of a gate's eight taps.
constexpr std::size_t max_input_bits = 800'000'000;
static_assert(max_input_bits + 8 * Circuit::max_bootstraps < (1U << 30U));

std::uint32_t hash_of(const GateInput& input, int spacing) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  std::uint64_t hash = input.offset % spacing;
  for (const auto [wire, angle] : input.steps) {
    hash = (hash ^ (hash >> 32U) ^ (std::uint64_t{wire} << 16U) ^ (std::uint64_t{angle} << 8U)) *
           golden_ratio;
  }
  return static_cast<std::uint32_t>(hash >> 32U);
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

GateInput GateInput::of(const Phase& phase) {
  GateInput input{.offset = static_cast<Angle>(phase.offset_eighths() * eighth_turn),
                  .margin = static_cast<Angle>(phase.threshold ? eighth_turn : quarter_turn)};
  for (const std::uint32_t term : phase.form.terms) {
    input.steps.push_back({wire_of(term), static_cast<Angle>(quarters_of(term) * quarter_turn)});
  }
  return input;
}

WireIndex Graph::add_input() {
  if (inputs_ == max_input_bits) {
    throw LimitError(fmt::format("the circuit has more than {} input bits", max_input_bits));
  }
  wires_.push_back({.purpose = Purpose::input, .grain = Grain::coarse});
  ++inputs_;
  return static_cast<WireIndex>(wires_.size() - 1);
}

WireIndex Graph::add_gate(const GateInput& input, Purpose purpose, Grain grain) {
  if (gates_ == Circuit::max_bootstraps) {
    throw LimitError(
        fmt::format("the circuit needs more than {} bootstraps", Circuit::max_bootstraps));
  }
  std::uint32_t deepest = 0;
  for (const GateInput::Step& step : input.steps) {
    deepest = std::max(deepest, depth(step.wire));
  }
  wires_.push_back({static_cast<std::uint32_t>(steps_.size()), deepest + 1,
                    static_cast<std::uint8_t>(input.steps.size()), input.offset, input.margin,
                    purpose, grain});
  steps_.insert(steps_.end(), input.steps.begin(), input.steps.end());
  ++gates_;
  return static_cast<WireIndex>(wires_.size() - 1);
}

Graph::Literal Graph::share_gate(const GateInput& input, Purpose purpose, Grain grain) {
  while (2 * gates_ >= table_.size()) {
    grow_table();
  }
  const std::uint32_t hash = hash_of(input, shared_spacing_);
  Slot& slot = slot_for(input, hash);
  if (slot.wire == 0) {
    slot = {hash, add_gate(input, purpose, grain)};
    return {slot.wire, false};
  }
  Wire& gate = wires_[slot.wire];
  gate.margin = std::min(gate.margin, input.margin);
  if (purpose == Purpose::logic) {
    gate.purpose = purpose;
  }
  const auto further = static_cast<Angle>(input.offset - gate.offset);
  return {tap_of(slot.wire, static_cast<Angle>(further % half_turn)), further >= half_turn};
}

WireIndex Graph::tap_of(WireIndex gate, Angle offset) {
  if (offset == 0) {
    return gate;
  }
  const auto [entry, is_new] =
      taps_.try_emplace({gate, offset}, static_cast<WireIndex>(wires_.size()));
  if (is_new) {
    wires_.push_back({gate, depth(gate), 0, offset, 0, Purpose::tap, grain(gate)});
  }
  return entry->second;
}

Graph::Slot& Graph::slot_for(const GateInput& input, std::uint32_t hash) {
  for (std::size_t probe = hash;; ++probe) {
    Slot& slot = table_[probe & (table_.size() - 1)];
    if (slot.wire == 0 ||
        (slot.hash == hash && (wires_[slot.wire].offset - input.offset) % shared_spacing_ == 0 &&
         std::ranges::equal(steps_of(wires_[slot.wire]), input.steps))) {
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

/// Makes the netlist: it finds each gate's readers from the last gate back, and then copies those
/// that have any.
class Graph::Finisher {
 public:
  Finisher(const Graph& graph, std::span<const Netlist::OutputBit> outputs, bool remove_dead)
      : graph_(graph), uses_(graph.wires_.size()), renamed_(graph.wires_.size()) {
    for (const Netlist::OutputBit& output : outputs) {
      if (output.wire) {
        read(*output.wire, quarter_turn).is_output = true;
      }
    }
    for (auto wire = static_cast<WireIndex>(uses_.size()); wire-- > 0;) {
      if (!remove_dead && uses_[wire].taps == 0 && graph.wires_[wire].purpose != Purpose::tap) {
        read(wire, quarter_turn);
      }
      if (uses_[wire].taps != 0) {
        for (const GateInput::Step& step : graph.steps_of(graph.wires_[wire])) {
          read(step.wire, step.angle).is_operand = true;
        }
      }
    }
  }

  Netlist finish(std::vector<Netlist::OutputBit> outputs) && {
    netlist_ = {.input_bits = graph_.inputs_, .labels = graph_.labels_};
    netlist_.gates.reserve(graph_.gates_ + outputs.size());
    netlist_.terms.reserve(graph_.steps_.size() + outputs.size());
    copy_wires();
    for (Netlist::OutputBit& output : outputs) {
      release(output);
    }
    netlist_.outputs = std::move(outputs);
    std::erase_if(netlist_.stages, [](const StageCost& cost) { return cost.bootstraps == 0; });
    return std::move(netlist_);
  }

 private:
  /// Of an input, or of all taps of a gate.
  struct Use {
    std::uint8_t taps = 0;
    /// The OR of the angles that readers take of it.
    Angle angles = quarter_turn;
    bool is_output = false;
    bool is_operand = false;

    Angle amplitude() const { return static_cast<Angle>(1U << std::countr_zero(angles)); }
  };

  std::pair<WireIndex, std::uint8_t> gate_and_tap(WireIndex index) const {
    const Wire& wire = graph_.wires_[index];
    if (wire.purpose == Purpose::tap) {
      return {wire.first_step, static_cast<std::uint8_t>(wire.offset / tap_spacing)};
    }
    return {index, 0};
  }

  Use& read(WireIndex wire, Angle angle) {
    const auto [gate, tap] = gate_and_tap(wire);
    Use& use = uses_[gate];
    use.taps |= static_cast<std::uint8_t>(1U << tap);
    use.angles |= angle;
    return use;
  }

  Term term_for(const GateInput::Step& step) const {
    const auto [gate, tap] = gate_and_tap(step.wire);
    const int coefficient = coefficient_of(step.angle, uses_[gate].amplitude());
    return {renamed_[gate], static_cast<std::int16_t>(coefficient), tap, step.angle};
  }

  void copy_wires() {
    WireIndex next_input = 0;
    auto next_stage = graph_.stages_.begin();
    for (std::size_t index = 0; index < uses_.size(); ++index) {
      for (; next_stage != graph_.stages_.end() && next_stage->first_wire == index; ++next_stage) {
        stage_ = position_of(next_stage->name, netlist_.stages);
      }
      const Wire& wire = graph_.wires_[index];
      const Use& use = uses_[index];
      if (wire.purpose == Purpose::input) {
        renamed_[index] = next_input++;
      } else if (use.taps != 0) {
        const bool releases = wire.purpose == Purpose::refresh && use.is_output && !use.is_operand;
        renamed_[index] = append({.offset = wire.offset,
                                  .margin = wire.margin,
                                  .readout = {use.amplitude(), use.taps},
                                  .releases = releases},
                                 graph_.steps_of(wire), wire.depth);
      }
    }
  }

  void release(Netlist::OutputBit& output) {
    if (!output.wire) {
      return;
    }
    const GateInput::Step doubled{*output.wire, half_turn};
    const auto [gate, tap] = gate_and_tap(doubled.wire);
    if (uses_[gate].amplitude() == quarter_turn) {
      output = {renamed_[gate], output.inverted, tap};
      return;
    }
    const auto [refresh, is_new] = refreshes_.try_emplace(doubled.wire);
    if (is_new) {
      refresh->second =
          append({.margin = quarter_turn, .releases = true}, std::span(&doubled, 1), 0);
      if (!netlist_.labels.empty()) {
        netlist_.labels.push_back({.gate = "REFRESH"});
      }
    }
    output.wire = refresh->second;
  }

  template <typename Steps>
  WireIndex append(Netlist::Node gate, const Steps& steps, std::size_t depth) {
    gate.first_term = static_cast<std::uint32_t>(netlist_.terms.size());
    int norm = 0;
    for (const GateInput::Step& step : steps) {
      const Term term = netlist_.terms.emplace_back(term_for(step));
      norm += term.coefficient() * term.coefficient();
      ++gate.term_count;
    }
    if (gate.margin < eighth_turn) {
      netlist_.narrow_norm = std::max(netlist_.narrow_norm, norm);
    } else {
      netlist_.wide_noise = std::max(netlist_.wide_noise, weight_at(norm, gate.margin, 0));
    }
    CircuitCost& cost = netlist_.cost;
    ++(gate.releases ? cost.output_refreshes : cost.bootstraps);
    cost.depth = std::max(cost.depth, gate.releases ? 0 : depth);
    ++netlist_.stages[stage_].bootstraps;
    netlist_.gates.push_back(gate);
    return static_cast<WireIndex>(netlist_.input_bits + netlist_.gates.size() - 1);
  }

  const Graph& graph_;
  std::vector<Use> uses_;
  std::vector<WireIndex> renamed_;
  std::map<WireIndex, WireIndex> refreshes_;
  std::size_t stage_ = 0;
  Netlist netlist_;
};

Netlist Graph::finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const {
  Finisher finisher(*this, outputs, remove_dead);
  return std::move(finisher).finish(std::move(outputs));
}

}  // namespace mktfhe::detail
