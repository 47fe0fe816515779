#include "operators/src/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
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

}  // namespace mktfhe::detail
