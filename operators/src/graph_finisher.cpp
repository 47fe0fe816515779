#include <algorithm>
#include <array>
#include <bit>
#include <iterator>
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

/// Makes the netlist. It finds each wire's readers from the last one back, gives those that have
/// any their gates, and then writes the gates.
class Graph::Finisher {
 public:
  Finisher(const Graph& graph, std::span<const Netlist::OutputBit> outputs, bool remove_dead)
      : graph_(graph),
        uses_(graph.wires_.size()),
        places_(uses_.size()),
        amplitudes_(uses_.size()) {
    for (const Netlist::OutputBit& output : outputs) {
      if (output.wire) {
        read(*output.wire, quarter_turn).is_output = true;
      }
    }
    for (auto wire = static_cast<WireIndex>(uses_.size()); wire-- > 0;) {
      const Purpose purpose = graph.wires_[wire].purpose;
      if (!remove_dead && uses_[wire].taps == 0 && purpose != Purpose::tap) {
        read(wire, quarter_turn);
      }
      if (uses_[wire].taps != 0 && purpose == Purpose::selection) {
        const Selection& selection = graph.selection_at(wire);
        for (const auto list :
             {selection.selector.addends, selection.addends[0], selection.addends[1]}) {
          read_all(graph.listed(list));
        }
      } else if (uses_[wire].taps != 0) {
        read_all(graph.addends_of(graph.wires_[wire]));
      }
    }
  }

  Netlist finish(std::vector<Netlist::OutputBit> outputs) && {
    netlist_.input_bits = graph_.inputs_;
    place_wires();
    netlist_.gates.reserve(gates_.size() + outputs.size());
    netlist_.terms.reserve(graph_.addends_.size() + outputs.size());
    auto stage = graph_.stages_.begin();
    const auto begin_stages = [&](std::size_t last_wire) {
      for (; stage != graph_.stages_.end() && stage->first_wire <= last_wire; ++stage) {
        stage_ = position_of(stage->name, netlist_.stages);
      }
    };
    for (const Lanes& lanes : gates_) {
      begin_stages(lanes.front());
      write(lanes);
    }
    begin_stages(uses_.size() - 1);
    for (Netlist::OutputBit& output : outputs) {
      make_fresh(output);
    }
    netlist_.outputs = std::move(outputs);
    std::erase_if(netlist_.stages, [](const StageCost& cost) { return cost.bootstraps == 0; });
    return std::move(netlist_);
  }

 private:
  /// Of an input, a selection, or all taps of a gate.
  struct Use {
    std::uint8_t taps = 0;
    /// The OR of the angles that readers take of it.
    Angle angles = quarter_turn;
    bool is_output = false;
    bool is_operand = false;
  };
  /// In the netlist.
  struct Place {
    WireIndex wire = 0;
    std::uint8_t output = 0;
  };
  /// The selections of one gate, or else the one wire of a bit's.
  using Lanes = boost::container::small_vector<WireIndex, 2>;

  std::pair<WireIndex, std::uint8_t> gate_and_tap(WireIndex index) const {
    const Wire& wire = graph_.wires_[index];
    if (wire.purpose == Purpose::tap) {
      return {wire.first, static_cast<std::uint8_t>(wire.offset / tap_spacing)};
    }
    return {index, 0};
  }

  Use& read(WireIndex wire, int angle) {
    const auto [gate, tap] = gate_and_tap(wire);
    Use& use = uses_[gate];
    use.taps |= static_cast<std::uint8_t>(1U << tap);
    use.angles |= static_cast<Angle>(angle);
    return use;
  }

  void read_all(const auto& addends) {
    for (const Addend& addend : addends) {
      read(addend.wire, addend.amount).is_operand = true;
    }
  }

  void place_wires() {
    WireIndex next_input = 0;
    for (WireIndex index = 0; index < uses_.size(); ++index) {
      const Wire& wire = graph_.wires_[index];
      const auto [gate, tap] = gate_and_tap(index);
      amplitudes_[index] = wire.grain == Grain::analog
                               ? 1
                               : static_cast<Angle>(1U << std::countr_zero(uses_[gate].angles));
      if (wire.purpose == Purpose::input) {
        places_[index] = {next_input++};
      } else if (wire.purpose == Purpose::tap) {
        places_[index] = {places_[gate].wire, tap};
      } else if (uses_[index].taps != 0) {
        const std::size_t position =
            wire.purpose == Purpose::selection ? gate_for(index) : gates_.size();
        gates_.resize(std::max(gates_.size(), position + 1));
        places_[index] = {static_cast<WireIndex>(graph_.inputs_ + position),
                          static_cast<std::uint8_t>(gates_[position].size())};
        gates_[position].push_back(index);
      }
    }
  }

  /// The last gate of its selector, if that has a free lane and stands after its entries.
  std::size_t gate_for(WireIndex wire) {
    const Selection& selection = graph_.selection_at(wire);
    const Selector& selector = selection.selector;
    const std::array key{selector.addends, std::uint32_t{selector.offset},
                         graph_.inherits_noise(wire) ? 1U : 0U};
    std::uint32_t& last = last_gates_.try_emplace(key, gates_.size()).first->second;
    const auto is_ready = [&](std::uint32_t entry) {
      return std::ranges::all_of(graph_.listed(entry), [&](const Addend& addend) {
        return places_[addend.wire].wire < graph_.inputs_ + last;
      });
    };
    const bool joins = last < gates_.size() && selector.is_quiet &&
                       std::ssize(gates_[last]) < graph_.tables_.lanes &&
                       std::ranges::all_of(selection.addends, is_ready);
    last = joins ? last : static_cast<std::uint32_t>(gates_.size());
    return last;
  }

  Term term_for(const Addend& addend) const {
    const auto [wire, output] = places_[addend.wire];
    return {wire, static_cast<std::int16_t>(addend.amount / amplitudes_[addend.wire]), output};
  }

  Netlist::Sum write_sum(std::span<const Addend> addends, Torus constant) {
    const auto first = static_cast<std::uint32_t>(netlist_.terms.size());
    for (const Addend& addend : addends) {
      netlist_.terms.push_back(term_for(addend));
    }
    return {first, static_cast<std::uint32_t>(addends.size()), constant};
  }

  /// `words` has its centre, and then for each entry the number of its addends and its constant.
  std::uint32_t table_of(const std::vector<std::uint32_t>& words) {
    const auto [known, is_new] = tables_.try_emplace(words, netlist_.tables.size());
    if (is_new) {
      Netlist::Table table{.entries = {}, .centre = words.front()};
      for (std::size_t at = 1; at < words.size(); at += 2) {
        table.entries.push_back(write_sum(graph_.listed(words[at]), words[at + 1]));
        std::ranges::transform(netlist_.terms_of(table.entries.back()),
                               std::back_inserter(table.sources), &Term::wire);
      }
      std::ranges::sort(table.sources);
      table.sources.erase(std::ranges::unique(table.sources).begin(), table.sources.end());
      netlist_.table_weight = table.is_encrypted() ? graph_.tables_.weight : netlist_.table_weight;
      netlist_.tables.push_back(std::move(table));
    }
    return known->second;
  }

  std::uint32_t bit_table(Angle amplitude) {
    return table_of({to_torus(amplitude) / 2, 0, 0, 0, to_torus(amplitude)});
  }

  void write(const Lanes& lanes) {
    const WireIndex index = lanes.front();
    const Wire& wire = graph_.wires_[index];
    if (!graph_.labels_.empty()) {
      netlist_.labels.push_back(graph_.labels_.at(index));
    }
    if (wire.purpose != Purpose::selection) {
      const Use& use = uses_[index];
      const auto addends = graph_.addends_of(wire);
      append({{addends.begin(), addends.end()}, wire.offset, wire.margin},
             bit_table(amplitudes_[index]), use.taps,
             wire.purpose == Purpose::refresh && use.is_output && !use.is_operand);
      return;
    }
    std::vector<std::uint32_t> words{0};
    for (const std::size_t slot : {0, 1}) {
      for (const WireIndex lane : lanes) {
        const Selection& selection = graph_.selection_at(lane);
        words.insert(words.end(), {selection.addends[slot], selection.constants[slot]});
      }
    }
    const Selector& selector = graph_.selection_at(index).selector;
    append({*graph_.lists_[selector.addends], selector.offset}, table_of(words),
           static_cast<std::uint8_t>((1U << lanes.size()) - 1), false);
  }

  /// An output needs the amplitude of a quarter turn, so a finer wire gets one more bootstrap.
  void make_fresh(Netlist::OutputBit& output) {
    if (!output.wire) {
      return;
    }
    const WireIndex wire = *output.wire;
    if (amplitudes_[wire] == quarter_turn) {
      output = {places_[wire].wire, output.inverted, places_[wire].output};
      return;
    }
    const auto [refresh, is_new] =
        refreshes_.try_emplace(wire, netlist_.input_bits + netlist_.gates.size());
    if (is_new) {
      append({.addends = {{wire, half_turn}}, .margin = quarter_turn}, bit_table(quarter_turn), 1,
             true);
      if (!netlist_.labels.empty()) {
        netlist_.labels.push_back({.gate = "REFRESH"});
      }
    }
    output.wire = refresh->second;
  }

  void append(const GateInput& input, std::uint32_t table, std::uint8_t outputs,
              bool only_refreshes_output) {
    const Netlist::Node& gate = netlist_.gates.emplace_back(
        Netlist::Node{write_sum(span_of(input.addends), to_torus(input.offset)), table,
                      input.margin, outputs, only_refreshes_output});
    int& norm =
        netlist_
            .norms[{gate.margin, static_cast<int>(std::bit_ceil(netlist_.table_of(gate).lanes()))}];
    norm = std::max(norm, graph_.norm_of(span_of(input.addends), amplitudes_));

    std::uint32_t deepest = 0;
    netlist_.for_each_source(gate, [&](WireIndex source) {
      const std::optional<GateIndex> driver = netlist_.driver_of(source);
      deepest = std::max(deepest, driver ? depths_[*driver] : 0);
    });
    depths_.push_back(deepest + 1);
    CircuitCost& cost = netlist_.cost;
    ++(only_refreshes_output ? cost.output_refreshes : cost.bootstraps);
    cost.size += only_refreshes_output ? 0 : netlist_.table_of(gate).lanes();
    cost.depth = std::max<std::size_t>(cost.depth, only_refreshes_output ? 0 : deepest + 1);
    ++netlist_.stages[stage_].bootstraps;
  }

  const Graph& graph_;
  /// These three are by the graph's wires.
  std::vector<Use> uses_;
  std::vector<Place> places_;
  std::vector<Angle> amplitudes_;
  std::deque<Lanes> gates_;
  std::vector<std::uint32_t> depths_;
  /// By selector, and by whether the table is encrypted.
  NumbersBy<std::array<std::uint32_t, 3>> last_gates_;
  NumbersBy<std::vector<std::uint32_t>> tables_;
  std::map<WireIndex, WireIndex> refreshes_;
  std::size_t stage_ = 0;
  Netlist netlist_;
};

Netlist Graph::finish(std::vector<Netlist::OutputBit> outputs, bool remove_dead) const {
  Finisher finisher(*this, outputs, remove_dead);
  return std::move(finisher).finish(std::move(outputs));
}

}  // namespace mktfhe::detail
