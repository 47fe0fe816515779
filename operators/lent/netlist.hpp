#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <mktfhe/circuit.hpp>

namespace mktfhe::detail {

/// The input bits come first, in the order of their integers; gate g drives wire `input_bits + g`.
using WireIndex = std::uint32_t;

/// `coefficient * wire`, packed as in `Form`.
struct Term {
  std::uint32_t packed;

  WireIndex wire() const { return packed >> 2U; }
  /// 1, 2 or -1.
  int coefficient() const { return (packed & 3U) == 3 ? -1 : static_cast<int>(packed & 3U); }
};

/// A finished circuit. Each gate is the bootstrap of `offset_eighths/8 + sum of its terms`; it
/// names a wire at most once, and only wires before its own. Gates stand in the order in which
/// they were built, and running the earliest ready ones first keeps few wires alive.
struct Netlist {
  struct Node {
    std::uint32_t first_term;
    std::uint8_t term_count;
    std::uint8_t offset_eighths;
    /// It only refreshes an output bit.
    bool releases;
  };

  /// A gate's wire, perhaps inverted. Without a wire it is the constant `inverted`.
  struct OutputBit {
    std::optional<WireIndex> wire;
    bool inverted = false;
  };

  /// What a drawing says of a gate. Gates with the same nonzero `cell` form one cell.
  struct Label {
    std::string_view gate;  ///< "AND", "XOR", ...
    std::uint32_t cell = 0;
    std::string_view cell_name;  ///< "0-adder", "1-adder", "2-adder", "CAS", "compensator"
  };

  std::size_t input_bits = 0;
  std::vector<Node> gates;
  std::vector<Term> terms;
  /// In the order of their integers.
  std::vector<OutputBit> outputs;
  /// One for each gate when `simplify` is off, and else none.
  std::vector<Label> labels;
  CircuitCost cost;
  std::vector<StageCost> stages;

  std::span<const Term> terms_of(const Node& gate) const {
    return {terms.data() + gate.first_term, gate.term_count};
  }
};

/// The value of every wire, given the input bits.
std::vector<bool> evaluate_wires(const Netlist& netlist, std::vector<bool> input_bits);

}  // namespace mktfhe::detail
