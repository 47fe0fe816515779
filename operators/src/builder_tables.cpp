// The part of `Builder` that makes lanes of tables.
#include <algorithm>
#include <utility>

#include "operators/src/builder.hpp"

namespace mktfhe::detail {
namespace {

/// A digit's selector reads two chosen bits, at 1 and 2, whose deviations may add.
constexpr int readers_gain = 9;

/// Of two tables that differ in sign only one is built, since their noise would be the same.
bool leads_negative(const std::array<Linear, 2>& entries) {
  for (const Linear& entry : entries) {
    if (!entry.addends.empty()) {
      return entry.addends.front().amount < 0;
    }
  }
  const auto [first, second] = std::pair(entries[0].constant, entries[1].constant);
  return static_cast<std::int32_t>(first != 0 - first ? first : second) < 0;
}

}  // namespace

Selector Builder::selector_of(std::span<Operand> operands) {
  while (!is_within_budget(Phase{sum_of(operands), true}) && refresh_noisiest(operands)) {
  }
  return graph_.selector(GateInput::of({sum_of(operands), true}));
}

Selector Builder::relay(const Selector& selector, int first_eighths, int second_eighths,
                        Angle offset) {
  const Linear phase = pick(selector, {Linear{.constant = eighths(first_eighths)},
                                       Linear{.constant = eighths(second_eighths)}});
  return graph_.selector({phase.addends, offset});
}

Selector Builder::selector(const Bit& bit) {
  std::array operands{Operand{1, bit}};
  const Selector direct = selector_of(operands);
  return direct.is_quiet ? direct : relay(direct, 1, 3, 0);
}

// A digit's quarter is whether it is a triple, plus twice whether it is negative. Where that sum is
// too noisy one rotation gives it, since the quarters 3, 2, 0, 1 are mirrored in half a turn.
Selector Builder::selector(const Bit& low, const Bit& high) {
  const std::array signs{Operand{1, (!high) ^ low}, Operand{2, !high}};
  const Selector direct = graph_.selector(GateInput::of({sum_of(signs), true}));
  std::array bits{Operand{1, low}, Operand{2, high}};
  return direct.is_quiet ? direct : relay(selector_of(bits), 3, 1, half_turn);
}

// One function of one phase must be one wire, or two rotations would have the same noise. So the
// offset's half turns go into the sign, and for a constant table its quarters into the entries.
Linear Builder::pick(Selector selector, std::array<Linear, 2> entries) {
  auto& [first, second] = entries;
  graph_.merge(first.addends);
  graph_.merge(second.addends);
  const bool is_constant = first.addends.empty() && second.addends.empty();
  if (is_constant && first.constant == second.constant && 2 * first.constant == 0) {
    return first;
  }
  const bool is_turned = selector.offset >= half_turn;
  selector.offset %= half_turn;
  if (is_constant && selector.offset >= quarter_turn) {
    selector.offset %= quarter_turn;
    first.constant = std::exchange(second.constant, 0 - first.constant);
  }
  const int sign = leads_negative(entries) ? -1 : 1;
  const WireIndex wire = graph_.select(
      selector, {Linear().add(sign, first), Linear().add(sign, second)}, Grain::analog);
  label_new_gates("PICK");
  return {{{wire, static_cast<std::int16_t>(is_turned ? -sign : sign)}}};
}

bool Builder::is_entry(const Bit& bit) const {
  const NoiseBudget& budget = options_.noise_budget;
  const auto is_input = [&](std::uint32_t term) { return graph_.is_input(wire_of(term)); };
  return std::ranges::none_of(bit.form_.terms, is_input) &&
         readers_gain * (norm_of(bit.form_, 1) + budget.tables.weight) <= budget.units;
}

Bit Builder::entry(const Bit& bit) {
  if (is_entry(bit)) {
    return bit;
  }
  const Netlist::OutputBit fresh = fresh_wire(bit);
  return fresh.wire ? bit_of(*fresh.wire, fresh.inverted) : Bit(fresh.inverted);
}

Bit Builder::choose(const Selector& selector, const Bit& if_false, const Bit& if_true) {
  const auto entries_of = [&](const Bit& first, const Bit& second) {
    std::array entries{at_angle(first, quarter_turn), at_angle(second, quarter_turn)};
    for (Linear& each : entries) {
      graph_.merge(each.addends);
    }
    return entries;
  };
  const auto entries = entries_of(if_false, if_true);
  const bool inverted = leads_negative(entries);
  const WireIndex wire = graph_.select(
      selector, inverted ? entries_of(invert(if_false), invert(if_true)) : entries, Grain::coarse);
  label_new_gates("CHOOSE");
  return bit_of(wire, inverted);
}

Linear Builder::at_angle(const Bit& bit, int angle) {
  Linear sum{.constant = to_torus(static_cast<Angle>(angle * bit.form_.constant))};
  for (const std::uint32_t term : bit.form_.terms) {
    sum.addends.push_back({wire_of(term), static_cast<std::int16_t>(angle * quarters_of(term))});
  }
  return sum;
}

}  // namespace mktfhe::detail
