#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string_view>
#include <utility>

#include <mktfhe/error.hpp>

#include "operators/src/graph.hpp"

namespace mktfhe::detail {
namespace {

/// A form's term has 30 bits for its wire, which may also be one of a gate's eight taps.
constexpr std::size_t max_input_bits = 800'000'000;
static_assert(max_input_bits + 8 * Circuit::max_bootstraps < (1U << 30U));

std::uint32_t hash_of(const Addends& addends, std::uint64_t hash) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  for (const auto [wire, amount] : addends) {
    hash ^=
        (hash >> 32U) ^ (std::uint64_t{wire} << 24U) ^ (static_cast<std::uint16_t>(amount) << 8U);
    hash *= golden_ratio;
  }
  return static_cast<std::uint32_t>(hash >> 32U);
}

}  // namespace

GateInput GateInput::of(const Phase& phase) {
  GateInput input{.offset = static_cast<Angle>(phase.offset_eighths() * eighth_turn),
                  .margin = static_cast<Angle>(phase.threshold ? eighth_turn : quarter_turn)};
  for (const std::uint32_t term : phase.form.terms) {
    input.addends.push_back(
        {wire_of(term), static_cast<std::int16_t>(quarters_of(term) * quarter_turn)});
  }
  return input;
}

Linear& Linear::add(int factor, const Linear& other) {
  for (const auto [wire, amount] : other.addends) {
    addends.push_back({wire, static_cast<std::int16_t>(factor * amount)});
  }
  constant += static_cast<Torus>(factor) * other.constant;
  return *this;
}

std::size_t Graph::AddendsHash::operator()(const Addends& addends) const {
  return hash_of(addends, 0);
}

std::size_t Graph::WordsHash::operator()(std::span<const std::uint32_t> words) const {
  return std::hash<std::string_view>{}(
      {reinterpret_cast<const char*>(words.data()), words.size_bytes()});
}

void Graph::merge(Addends& addends) const {
  std::ranges::sort(addends, {}, &Addend::wire);
  auto kept = addends.begin();
  for (auto next = addends.begin(); next != addends.end();) {
    const WireIndex wire = next->wire;
    int amount = 0;
    for (; next != addends.end() && next->wire == wire; ++next) {
      amount += next->amount;
    }
    if (grain(wire) != Grain::analog) {
      amount = half_turn - static_cast<Angle>(half_turn - amount);
    }
    if (amount != 0) {
      // No budget admits a multiple that this cuts.
      *kept++ = {wire, static_cast<std::int16_t>(std::clamp(amount, -INT16_MAX, INT16_MAX))};
    }
  }
  addends.erase(kept, addends.end());
}

WireIndex Graph::add_input() {
  if (inputs_ == max_input_bits) {
    throw LimitError(fmt::format("the circuit has more than {} input bits", max_input_bits));
  }
  wires_.push_back({.purpose = Purpose::input, .grain = Grain::coarse});
  ++inputs_;
  return static_cast<WireIndex>(wires_.size() - 1);
}

void Graph::require_room() const {
  if (gates_ + selections_.size() >= Circuit::max_bootstraps) {
    throw LimitError(
        fmt::format("the circuit needs more than {} bootstraps{}", Circuit::max_bootstraps,
                    selections_.empty() ? "" : ", counting one for each lane of a table"));
  }
}

std::uint32_t Graph::depth_after(std::span<const Addend> addends) const {
  std::uint32_t deepest = 0;
  for (const Addend& addend : addends) {
    deepest = std::max(deepest, depth(addend.wire));
  }
  return deepest + 1;
}

WireIndex Graph::add_gate(const GateInput& input, Purpose purpose, Grain grain) {
  require_room();
  const Addends& addends = input.addends;
  wires_.push_back({static_cast<std::uint32_t>(addends_.size()), depth_after(span_of(addends)),
                    static_cast<std::uint16_t>(addends.size()), input.offset, input.margin, purpose,
                    grain});
  addends_.insert(addends_.end(), addends.begin(), addends.end());
  ++gates_;
  return static_cast<WireIndex>(wires_.size() - 1);
}

Graph::Literal Graph::share_gate(const GateInput& input, Purpose purpose, Grain grain) {
  while (2 * gates_ >= table_.size()) {
    grow_table();
  }
  const std::uint32_t hash = hash_of(input.addends, input.offset % shared_spacing_);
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

std::uint32_t Graph::number_of(const Addends& addends) {
  const auto [entry, is_new] = numbers_.try_emplace(addends, lists_.size());
  if (is_new) {
    lists_.push_back(&entry->first);
  }
  return entry->second;
}

Selector Graph::selector(const GateInput& input) {
  return {number_of(input.addends), input.offset,
          norm_of(span_of(input.addends)) <= tables_.selector};
}

WireIndex Graph::select(const Selector& selector, const std::array<Linear, 2>& entries,
                        Grain grain) {
  const auto next = static_cast<WireIndex>(wires_.size());
  Selection selection{selector,
                      {number_of(entries[0].addends), number_of(entries[1].addends)},
                      {entries[0].constant, entries[1].constant}};
  // A bit and an analog wire of one value are told apart, since their readers' amounts differ.
  const auto [known, is_new] = selected_.try_emplace(
      {selector.addends, selector.offset | static_cast<unsigned>(grain) << 8U, selection.addends[0],
       selection.addends[1], selection.constants[0], selection.constants[1]},
      next);
  if (!is_new) {
    return known->second;
  }
  require_room();
  std::uint32_t depth = depth_after(listed(selector.addends));
  int inherited = 0;
  for (const std::uint32_t entry : selection.addends) {
    depth = std::max(depth, depth_after(listed(entry)));
    inherited = std::max(inherited, norm_of(listed(entry)));
  }
  if (inherited > 0) {
    selection.first_alike = first_alike_.try_emplace(selection.addends, next).first->second;
    selection.deviation = std::sqrt(tables_.weight + inherited);
  }
  wires_.push_back({.first = static_cast<std::uint32_t>(selections_.size()),
                    .depth = depth,
                    .purpose = Purpose::selection,
                    .grain = grain});
  selections_.push_back(selection);
  return next;
}

Graph::Slot& Graph::slot_for(const GateInput& input, std::uint32_t hash) {
  for (std::size_t probe = hash;; ++probe) {
    Slot& slot = table_[probe & (table_.size() - 1)];
    if (slot.wire == 0 ||
        (slot.hash == hash && (wires_[slot.wire].offset - input.offset) % shared_spacing_ == 0 &&
         std::ranges::equal(addends_of(wires_[slot.wire]), input.addends))) {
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
