#pragma once

#include <bit>
#include <bitset>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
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
/// A gate has up to eight outputs. Tap t reads its phase this much further, t times.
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

/// A multiple of one tap of a wire.
struct Term {
  WireIndex wire;
  std::int16_t coefficient;
  std::uint8_t tap;
  /// What it adds to the phase if its bit is set: the coefficient times the wire's amplitude.
  Angle angle;
};

/// What a gate puts out.
struct Readout {
  /// Of a set bit: a power of two up to a quarter turn, which inputs and outputs have.
  Angle amplitude = quarter_turn;
  /// Bit t says that tap t is read.
  std::uint8_t taps = 1;

  int outputs() const { return std::popcount(taps); }
  bool operator==(const Readout&) const = default;
};

inline Lookup lookup_of(Readout readout) {
  Lookup lookup = Lookup::bit(to_torus(readout.amplitude));
  lookup.shifts.clear();
  for (unsigned taps = readout.taps; taps != 0; taps &= taps - 1) {
    lookup.shifts.push_back(to_torus(tap_spacing) * std::countr_zero(taps));
  }
  return lookup;
}

/// A finished circuit. Each gate is one rotation by `offset + sum of its terms`; it names a tap at
/// most once, and only wires before its own. Gates stand in the order in which they were built,
/// and running the earliest ready ones first keeps few wires alive.
struct Netlist {
  struct Node {
    std::uint32_t first_term;
    std::uint8_t term_count;
    Angle offset;
    /// No input brings the phase of a tap nearer to 1/4 or 3/4.
    Angle margin;
    Readout readout;
    bool only_refreshes_output;
  };

  /// A tap of a gate's wire, perhaps inverted. Without a wire it is the constant `inverted`.
  struct OutputBit {
    std::optional<WireIndex> wire;
    bool inverted = false;
    std::uint8_t tap = 0;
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
  /// `cost.noise` in the parts that hold under any parameters: the greatest weight at margins from
  /// 1/8 up, and the greatest sum of squared coefficients at the narrow one, if it occurs.
  NoiseWeight wide_noise;
  int narrow_norm = 0;

  std::span<const Term> terms_of(const Node& gate) const {
    return {terms.data() + gate.first_term, gate.term_count};
  }
  /// The gate that drives a wire. An input has none.
  std::optional<GateIndex> driver_of(WireIndex wire) const {
    return wire < input_bits ? std::nullopt
                             : std::optional(static_cast<GateIndex>(wire - input_bits));
  }
};

/// `Circuit::input_ranges`. Throws unless there are `count`.
const std::vector<Range>& ranges_of_inputs(const Circuit& circuit, std::size_t count);

/// The noiseless phase behind every wire. That of an input bit is 0 or half a turn.
/// Throws as `Circuit::evaluate` does.
std::vector<Angle> evaluate_phases(const Circuit& circuit, const std::vector<BigInt>& inputs);

constexpr bool bit_at(Angle phase, int tap) { return bootstrapped(phase + tap * tap_spacing); }

}  // namespace mktfhe::detail
