#include <algorithm>
#include <bit>
#include <utility>

#include "operators/src/graph.hpp"

namespace mktfhe::detail {
namespace {

/// Adds the stage if it is new.
std::size_t position_of(const std::string& name, std::vector<StageCost>& stages) {
  const std::size_t position = std::ranges::find(stages, name, &StageCost::name) - stages.begin();
  if (position == stages.size()) {
    stages.push_back({name});
  }
  return position;
}

}  // namespace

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
      make_fresh(output);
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
        const bool only_refreshes_output =
            wire.purpose == Purpose::refresh && use.is_output && !use.is_operand;
        renamed_[index] = append({.offset = wire.offset,
                                  .margin = wire.margin,
                                  .readout = {use.amplitude(), use.taps},
                                  .only_refreshes_output = only_refreshes_output},
                                 graph_.steps_of(wire), wire.depth);
      }
    }
  }

  /// An output needs the amplitude of a quarter turn, so a finer wire gets one more bootstrap.
  void make_fresh(Netlist::OutputBit& output) {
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
      refresh->second = append({.margin = quarter_turn, .only_refreshes_output = true},
                               std::span(&doubled, 1), 0);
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
      norm += term.coefficient * term.coefficient;
      ++gate.term_count;
    }
    if (gate.margin < eighth_turn) {
      netlist_.narrow_norm = std::max(netlist_.narrow_norm, norm);
    } else {
      netlist_.wide_noise = std::max(netlist_.wide_noise, weight_at(norm, gate.margin, 0));
    }
    CircuitCost& cost = netlist_.cost;
    ++(gate.only_refreshes_output ? cost.output_refreshes : cost.bootstraps);
    cost.depth = std::max(cost.depth, gate.only_refreshes_output ? 0 : depth);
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
