#pragma once

#include <bit>
#include <bitset>
#include <concepts>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <mktfhe/circuit.hpp>
#include <mktfhe/lookup.hpp>

namespace mktfhe::detail {

/// The input bits come first, in the order of their integers; gate g drives wire `input_bits + g`.
using WireIndex = std::uint32_t;
using GateIndex = std::uint32_t;
/// Bit i stands for party i, in any fixed order of the parties.
using PartySet = std::bitset<64>;

/// A point of the torus, in 256ths.
using Angle = std::uint8_t;

constexpr int half_turn = 128;
constexpr int quarter_turn = 64;
constexpr int eighth_turn = 32;
/// The one margin below an eighth. There the noise of the two switches weighs in as well.
constexpr int narrow_margin = 16;
/// Tap t of a gate reads its phase this much further, t times.
constexpr int tap_spacing = 16;

constexpr Torus to_torus(Angle angle) { return Torus{angle} << 24U; }

/// The bit that a bootstrap gives for a noiseless phase.
constexpr bool bootstrapped(int angle) { return ((angle + quarter_turn) & half_turn) != 0; }

/// The weight at a margin of 1/8 that fails no less often than a gate with that sum of squared
/// coefficients at its own margin. `switching` is that of the budget.
constexpr NoiseWeight weight_at(int norm, int margin, int switching) {
  const std::int64_t scale = std::int64_t{margin} * margin;
  const std::int64_t fixed = margin < eighth_turn ? switching : 0;
  return {
      static_cast<int>(((norm + fixed) * eighth_turn * eighth_turn + scale - 1) / scale - fixed)};
}

constexpr bool is_within(NoiseBudget budget, int norm, int margin) {
  return (margin >= eighth_turn || budget.switching > 0) &&
         budget.admits(weight_at(norm, margin, budget.switching));
}

/// A multiple of one output of a wire. An input has one, which is 0 or 1/4.
struct Term {
  WireIndex wire;
  std::int16_t coefficient;
  std::uint8_t output;

  auto operator<=>(const Term&) const = default;
};

/// Gates with this margin and up to that many lanes.
struct GateKind {
  int margin;
  int lanes;

  auto operator<=>(const GateKind&) const = default;
};

/// A finished circuit. Each gate is one rotation: the quarter in which its selector lies picks T0,
/// T1, -T0 or -T1 from each lane of its table. It reads only wires before its own. Gates stand in
/// the order in which they were built, so running them in about that order keeps few wires alive.
struct Netlist {
  /// `constant + sum of its terms`, which name an output at most once.
  struct Sum {
    std::uint32_t first_term = 0;
    std::uint32_t term_count = 0;
    Torus constant = 0;
  };

  /// Gates with equal tables share one.
  struct Table {
    /// T0 of each lane, and then T1 of each.
    std::vector<Sum> entries;
    /// The entries are mirrored in this. A bit's table is 0 and its amplitude, about half of that;
    /// any other has the centre 0.
    Torus centre = 0;
    /// The distinct wires of its entries, which are no inputs.
    std::vector<WireIndex> sources = {};

    std::size_t lanes() const { return entries.size() / 2; }
    bool is_bit() const { return centre != 0; }
    bool is_encrypted() const { return !sources.empty(); }
  };

  struct Node {
    Sum selector;
    std::uint32_t table;
    /// No input brings the selector nearer to a quarter at which an output changes.
    Angle margin;
    /// Bit i says that output i is read. It is tap i of a bit's table, and lane i of any other,
    /// whose lanes are all read.
    std::uint8_t outputs;
    bool only_refreshes_output;
  };

  /// An output of a gate, at 0 or 1/4, perhaps inverted. Without a wire it is the constant
  /// `inverted`.
  struct OutputBit {
    std::optional<WireIndex> wire;
    bool inverted = false;
    std::uint8_t output = 0;
  };

  /// What a drawing says of a gate. Gates with the same nonzero `cell` form one cell.
  struct Label {
    std::string_view gate;  ///< "AND", "XOR", ...
    std::uint32_t cell = 0;
    std::string_view cell_name;  ///< "0-adder", "1-adder", "2-adder", "CAS", "compensator"
  };

  std::size_t input_bits = 0;
  std::vector<Node> gates;
  std::vector<Table> tables;
  std::vector<Term> terms;
  /// In the order of their integers.
  std::vector<OutputBit> outputs;
  /// One for each gate when `simplify` is off, and else none.
  std::vector<Label> labels;
  CircuitCost cost;
  std::vector<StageCost> stages;
  /// `cost.noise` in a form that holds under any parameters: the greatest variance of a selector,
  /// over that of a bootstrap's output, for each kind of gate.
  std::map<GateKind, int> norms;
  /// The `TableBudget::weight` that those count on, or 0 if no table is encrypted.
  int table_weight = 0;

  std::span<const Term> terms_of(const Sum& sum) const {
    return {terms.data() + sum.first_term, sum.term_count};
  }
  const Table& table_of(const Node& gate) const { return tables[gate.table]; }
  /// Visits the wires that a gate reads, some perhaps several times.
  void for_each_source(const Node& gate, const std::invocable<WireIndex> auto& visit) const {
    for (const Term term : terms_of(gate.selector)) {
      visit(term.wire);
    }
    for (const WireIndex wire : table_of(gate).sources) {
      visit(wire);
    }
  }
  /// The gate that drives a wire. An input has none.
  std::optional<GateIndex> driver_of(WireIndex wire) const {
    return wire < input_bits ? std::nullopt
                             : std::optional(static_cast<GateIndex>(wire - input_bits));
  }
};

/// `Circuit::input_ranges`. Throws unless there are `count`.
const std::vector<Range>& ranges_of_inputs(const Circuit& circuit, std::size_t count);

/// Every wire of a circuit without its noise, which is what the encrypted run holds.
class ClearWires {
 public:
  /// Throws as `Circuit::evaluate` does. The circuit must outlive it, unchanged.
  ClearWires(const Circuit& circuit, const std::vector<BigInt>& inputs);

  Torus value_of(WireIndex wire, unsigned output) const { return values_[first_[wire] + output]; }
  Torus value_of(const Netlist::Sum& sum) const;

 private:
  const Netlist& netlist_;
  /// By wire: where its outputs begin.
  std::vector<std::uint32_t> first_;
  std::vector<Torus> values_;
};

}  // namespace mktfhe::detail
