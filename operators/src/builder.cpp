#include "operators/src/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

/// Two uses of one wire in a two-input gate weigh this much.
constexpr NoiseWeight least_budget{4};

/// The gate's output, if at most one operand is not constant.
std::optional<Bit> folded(std::span<const Operand> operands, int offset_eighths) {
  const Operand* variable = nullptr;
  for (const Operand& operand : operands) {
    if (const std::optional<bool> value = operand.bit.constant()) {
      offset_eighths += *value ? 2 * operand.coefficient : 0;
    } else if (std::exchange(variable, &operand) != nullptr) {
      return std::nullopt;
    }
  }
  const bool at_zero = bootstrapped(offset_eighths * eighth_turn);
  if (variable == nullptr ||
      at_zero == bootstrapped((offset_eighths + 2 * variable->coefficient) * eighth_turn)) {
    return Bit(at_zero);
  }
  return at_zero ? Builder::invert(variable->bit) : variable->bit;
}

/// The weight of the noisiest gate where equal gates were kept apart. A bootstrap is deterministic,
/// so twins have one noise, which adds in amplitude. Gates count as twins if they would have been
/// shared: their phases are equal up to the sign and half a turn, on wires that are twins in turn.
NoiseWeight noise_with_twins(const Netlist& netlist) {
  Graph shared;
  std::vector<Form> twin_of(netlist.input_bits);
  for (Form& input : twin_of) {
    input.terms = {term_of(shared.add_input(), 1)};
  }
  NoiseWeight greatest;
  for (const Netlist::Node& gate : netlist.gates) {
    const Torus offset = gate.selector.constant;
    Phase phase{{.constant = static_cast<std::uint8_t>(offset / eighths(2))},
                offset % eighths(2) != 0};
    std::map<WireIndex, int> amplitudes;
    for (const Term term : netlist.terms_of(gate.selector)) {
      const Form& twin = twin_of[term.wire];
      add_scaled(phase.form, term.coefficient, twin);
      amplitudes[wire_of(twin.terms.front())] += std::abs(term.coefficient);
    }
    int norm = 0;
    for (const auto& [wire, amplitude] : amplitudes) {
      norm += amplitude * amplitude;
    }
    greatest = std::max(greatest, {phase.threshold ? norm : norm / 4});
    const bool inverted = phase.canonicalise();
    const WireIndex twin =
        shared.share_gate(GateInput::of(phase), Purpose::logic, Grain::coarse).wire;
    twin_of.push_back({{term_of(twin, inverted ? -1 : 1)}, static_cast<std::uint8_t>(inverted)});
  }
  return greatest;
}

CounterShape counters_for(const CircuitOptions& options) {
  const bool ripples = options.style == CircuitStyle::fast && options.adders == Adders::ripple;
  return ripples ? CounterShape::widest(options.noise_budget) : CounterShape{};
}

Bit required(std::optional<Bit> result, std::string_view name) {
  if (!result) {
    throw InternalError(fmt::format("a {} gate cannot meet the noise budget", name));
  }
  return *std::move(result);
}

}  // namespace

Builder::Builder(const CircuitOptions& options)
    : options_(options), counters_(counters_for(options)) {
  if (!options.noise_budget.admits(least_budget)) {
    throw InvalidArgument(fmt::format("a circuit needs a noise budget of at least {}, not {}",
                                      least_budget.units, options.noise_budget.units));
  }
  if (options.style == CircuitStyle::paper) {
    options_.adders = Adders::ripple;
  }
}

Builder* Builder::of(const Bit& bit, Builder* known) {
  if (!bit.owner_) {
    return known;
  }
  Builder* owner = *bit.owner_;
  if (owner == nullptr) {
    throw InvalidArgument("a value was used after its circuit was destroyed");
  }
  if (known != nullptr && known != owner) {
    throw InvalidArgument("values of two different circuits were mixed");
  }
  return owner;
}

Builder* Builder::of(std::span<const Bit> bits, Builder* known) {
  for (const Bit& bit : bits) {
    known = of(bit, known);
  }
  return known;
}

Builder* Builder::of(std::span<const Operand> operands) {
  Builder* builder = nullptr;
  for (const Operand& operand : operands) {
    builder = of(operand.bit, builder);
  }
  return builder;
}

Bit Builder::bootstrap(std::span<Operand> operands, int offset_eighths, std::string_view name,
                       Grain grain) {
  return required(try_bootstrap(operands, offset_eighths, name, grain), name);
}

std::optional<Bit> Builder::try_bootstrap(std::span<Operand> operands, int offset_eighths,
                                          std::string_view name, Grain grain) {
  Builder* builder = of(operands);
  const bool simplify = builder == nullptr || builder->options_.simplify;
  if (std::optional<Bit> result = simplify ? folded(operands, offset_eighths) : std::nullopt) {
    return result;
  }
  do {
    Phase phase{sum_of(operands), offset_eighths % 2 != 0};
    phase.form.constant =
        static_cast<std::uint8_t>((phase.form.constant + (offset_eighths >> 1)) & 3);
    const bool inverted =
        (builder->shares_gates() || !builder->is_within_budget(phase)) && phase.canonicalise();
    if (builder->is_within_budget(phase)) {
      return builder->emit(GateInput::of(phase), inverted, name, grain);
    }
  } while (refresh_noisiest(operands));
  return std::nullopt;
}

Bit Builder::rotate(std::span<const Operand> operands, const Scale& scale, std::string_view name) {
  return required(try_rotate(operands, scale, name), name);
}

std::optional<Bit> Builder::try_rotate(std::span<const Operand> operands, const Scale& scale,
                                       std::string_view name, Grain grain) {
  Builder* builder = of(operands);
  Linear phase{.constant = to_torus(static_cast<Angle>(scale.offset))};
  for (const auto& [coefficient, bit] : operands) {
    // A form of several terms is right modulo 4 alone.
    const int angle = coefficient * scale.unit;
    if (angle % quarter_turn != 0 && !is_fine(bit)) {
      return std::nullopt;
    }
    phase.add(1, at_angle(bit, angle));
  }
  const GateInput input{phase.addends, static_cast<Angle>(phase.constant / to_torus(1)),
                        static_cast<Angle>(scale.margin)};
  return builder == nullptr ? Bit(bootstrapped(input.offset))
                            : builder->try_gate(input, name, grain);
}

std::optional<Bit> Builder::try_gate(GateInput input, std::string_view name, Grain grain) {
  graph_.merge(input.addends);
  const bool at_zero = bootstrapped(input.offset);
  if (input.addends.empty()) {
    return Bit(at_zero);
  }
  if (const auto [wire, angle] = input.addends.front();
      input.addends.size() == 1 && graph_.grain(wire) != Grain::analog) {
    return bootstrapped(input.offset + angle) == at_zero ? Bit(at_zero) : bit_of(wire, at_zero);
  }
  if (!has_counters() || !is_within_budget(input)) {
    return std::nullopt;
  }
  return add_gate(input, false, name, grain);
}

Bit Builder::combine(std::span<Operand> operands) {
  const Builder* builder = of(operands);
  Bit result;
  result.form_ = sum_of(operands);
  // A bit is its own parity, so with at most one odd term it is that wire or a constant.
  while (odd_terms(result.form_) > 1) {
    const bool refreshable = builder->is_within_budget(Phase{doubled(result.form_)}) &&
                             result.form_.terms.size() <= max_terms + 1;
    if (refreshable || !refresh_noisiest(operands)) {
      result.owner_ = builder->self_;
      return result;
    }
    result.form_ = sum_of(operands);
  }
  const auto odd = std::ranges::find_if(result.form_.terms, is_odd);
  const bool inverted = result.form_.constant % 2 != 0;
  return odd == result.form_.terms.end() ? Bit(inverted) : builder->bit_of(wire_of(*odd), inverted);
}

std::vector<Operand> Builder::merged(std::span<const Operand> operands) {
  const Builder* builder = of(operands);
  const Form sum = sum_of(operands);
  std::vector<Operand> terms;
  for (const std::uint32_t term : sum.terms) {
    terms.push_back({quarters_of(term), builder->bit_of(wire_of(term), false)});
  }
  if (sum.constant != 0) {
    terms.push_back({sum.constant, Bit(true)});
  }
  return terms;
}

Bit Builder::refresh(const Bit& bit) {
  if (is_fresh(bit)) {
    return bit;
  }
  Builder* builder = of(bit);
  const Netlist::OutputBit fresh = builder->fresh_wire(bit);
  return fresh.wire ? builder->bit_of(*fresh.wire, fresh.inverted) : Bit(fresh.inverted);
}

Bit Builder::fine(const Bit& bit) {
  const Bit wire = refresh(bit);
  return is_fine(wire) ? wire : copy(wire);
}

Bit Builder::copy(const Bit& bit) {
  Builder* builder = of(bit);
  const GateInput doubled{.addends = {{wire_of(bit.form_.terms.at(0)), half_turn}},
                          .margin = quarter_turn};
  const Graph::Literal fresh = builder->graph_.share_gate(doubled, Purpose::refresh, Grain::fine);
  builder->label_new_gates("REFRESH");
  return builder->bit_of(fresh.wire, fresh.inverted != (bit.form_.constant != 0));
}

Bit Builder::invert(Bit bit) {
  negate(bit.form_);
  bit.form_.constant = static_cast<std::uint8_t>((bit.form_.constant + 1) & 3);
  return bit;
}

bool Builder::identical(const Bit& a, const Bit& b) {
  return a.owner_ == b.owner_ && a.form_ == b.form_;
}

bool Builder::same_wire(const Bit& a, const Bit& b) {
  return a.form_.terms.size() == 1 && b.form_.terms.size() == 1 &&
         wire_of(a.form_.terms.front()) == wire_of(b.form_.terms.front());
}

bool Builder::is_fresh(const Bit& bit) {
  const auto& terms = bit.form_.terms;
  return terms.empty() ||
         (terms.size() == 1 && !of(bit)->graph_.inherits_noise(wire_of(terms.front())));
}

bool Builder::is_fine(const Bit& bit) {
  const auto& terms = bit.form_.terms;
  return terms.empty() ||
         (terms.size() == 1 && of(bit)->graph_.grain(wire_of(terms.front())) == Grain::fine);
}

int Builder::fan_in(const Builder* builder) {
  if (builder == nullptr) {
    return max_terms;
  }
  const int gain = quarter_turn / builder->counters_.unit();
  return std::min(builder->options_.noise_budget.units / (gain * gain), max_terms);
}

bool Builder::allows_narrow_gate(int squares) const {
  const int gain = eighth_turn / counters_.unit();
  return has_counters() && is_within(options_.noise_budget, squares * gain * gain, narrow_margin);
}

std::uint32_t Builder::depth(const Bit& bit) {
  const Builder* builder = of(bit);
  std::uint32_t deepest = 0;
  for (const std::uint32_t term : bit.form_.terms) {
    deepest = std::max(deepest, builder->graph_.depth(wire_of(term)));
  }
  return deepest;
}

Integer Builder::input(const Range& range) {
  netlist_.reset();
  std::vector<Bit> bits(range.width());
  std::ranges::generate(bits, [&] { return bit_of(graph_.add_input(), false); });
  input_ranges_.push_back(range);
  return {std::move(bits), range};
}

void Builder::output(const Integer& value) {
  of(value, this);
  netlist_.reset();
  for (const Bit& bit : value.bits()) {
    outputs_.push_back(fresh_wire(seal_ && !bit.constant() ? bit ^ *seal_ : bit));
  }
  output_ranges_.push_back(value.range());
}

void Builder::seal(const Bit& zero) {
  of(zero, this);
  if (seal_ || !outputs_.empty()) {
    throw InvalidArgument("a circuit is sealed once, before its first output");
  }
  seal_ = zero;
}

const Netlist& Builder::netlist() const {
  const std::scoped_lock lock(netlist_mutex_);
  if (!netlist_) {
    netlist_ = graph_.finish(outputs_, options_.simplify);
    if (!shares_gates()) {
      netlist_->norms = {{{eighth_turn, 1}, noise_with_twins(*netlist_).units}};
    }
    for (const auto& [kind, norm] : netlist_->norms) {
      netlist_->cost.noise = std::max(
          netlist_->cost.noise, weight_at(norm, kind.margin, options_.noise_budget.switching));
    }
  }
  return *netlist_;
}

Form Builder::sum_of(std::span<const Operand> operands) {
  Form sum;
  for (const Operand& operand : operands) {
    add_scaled(sum, operand.coefficient, operand.bit.form_);
  }
  return sum;
}

// The choice depends on the operands alone, so that the same expression gives the same gates.
bool Builder::refresh_noisiest(std::span<Operand> operands) {
  const auto noise = [](const Operand& operand) {
    return is_fresh(operand.bit) ? 0
                                 : of(operand.bit)->norm_of(operand.bit.form_, operand.coefficient);
  };
  Operand& noisiest = *std::ranges::max_element(operands, {}, noise);
  if (noise(noisiest) == 0) {
    return false;
  }
  noisiest.bit = refresh(noisiest.bit);
  return true;
}

Bit Builder::bit_of(WireIndex wire, bool inverted) const {
  Bit bit(inverted);
  bit.owner_ = self_;
  bit.form_.terms.push_back(term_of(wire, inverted ? -1 : 1));
  return bit;
}

// Only two-input gates stay within every budget when their operands are twins.
bool Builder::shares_gates() const {
  return options_.simplify || options_.style == CircuitStyle::fast;
}

int Builder::norm_of(const Form& form, int factor) const {
  Phase multiple;
  add_scaled(multiple.form, factor, form);
  return graph_.norm_of(span_of(GateInput::of(multiple).addends));
}

bool Builder::is_within_budget(const GateInput& input) const {
  return std::in_range<std::uint16_t>(input.addends.size()) &&
         is_within(options_.noise_budget, graph_.norm_of(span_of(input.addends)), input.margin);
}

bool Builder::is_within_budget(const Phase& phase) const {
  return phase.form.terms.size() <= max_terms && is_within_budget(GateInput::of(phase));
}

// On one wire, a canonical phase is that wire doubled.
Bit Builder::emit(const GateInput& input, bool inverted, std::string_view name, Grain grain) {
  if (input.addends.empty()) {
    return Bit(bootstrapped(input.offset) != inverted);
  }
  if (input.addends.size() == 1) {
    if (options_.simplify) {
      return bit_of(input.addends.front().wire, inverted);
    }
    grain = Grain::fine;  // `copy` shares it
  }
  return add_gate(input, inverted, name, grain);
}

Bit Builder::add_gate(const GateInput& input, bool inverted, std::string_view name, Grain grain) {
  const Graph::Literal output =
      shares_gates() ? graph_.share_gate(input, Purpose::logic, grain)
                     : Graph::Literal{graph_.add_gate(input, Purpose::logic, grain), false};
  label_new_gates(name);
  return bit_of(output.wire, output.inverted != inverted);
}

Netlist::OutputBit Builder::fresh_wire(const Bit& bit) {
  Phase parity{doubled(bit.form_)};
  const bool inverted = parity.canonicalise();
  const auto& terms = parity.form.terms;
  if (terms.empty()) {
    return {std::nullopt, inverted};
  }
  if (const WireIndex wire = wire_of(terms.front());
      terms.size() == 1 && !graph_.is_input(wire) && !graph_.inherits_noise(wire)) {
    return {wire, inverted};
  }
  const Graph::Literal fresh =
      graph_.share_gate(GateInput::of(parity), Purpose::refresh, Grain::fine);
  label_new_gates("REFRESH");
  return {fresh.wire, fresh.inverted != inverted};
}

void Builder::label_new_gates(std::string_view name) {
  netlist_.reset();
  if (!options_.simplify) {
    graph_.label_new_gates({name, open_cell_.empty() ? 0 : cells_, open_cell_});
  }
}

CellScope::CellScope(Builder* builder, std::string_view name) : builder_(builder) {
  if (builder_ != nullptr) {
    ++builder_->cells_;
    builder_->open_cell_ = name;
  }
}

CellScope::~CellScope() {
  if (builder_ != nullptr) {
    builder_->open_cell_ = {};
  }
}

}  // namespace mktfhe::detail
