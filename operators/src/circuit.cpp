#include <fmt/format.h>

#include <optional>
#include <utility>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/src/builder.hpp"

namespace mktfhe {
namespace {

/// A narrow range fixes a value's top bits, and then they are constants of the circuit.
std::optional<Bit> some_encrypted_bit(const std::vector<Integer>& values) {
  for (const Integer& value : values) {
    for (const Bit& bit : value.bits()) {
      if (!bit.constant()) {
        return bit;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

const std::vector<Range>& detail::ranges_of_inputs(const Circuit& circuit, std::size_t count) {
  const std::vector<Range>& ranges = circuit.input_ranges();
  if (count != ranges.size()) {
    throw InvalidArgument(fmt::format("the circuit takes {} inputs, not {}", ranges.size(), count));
  }
  return ranges;
}

detail::ClearWires::ClearWires(const Circuit& circuit, const std::vector<BigInt>& inputs)
    : netlist_(circuit.netlist()) {
  const std::vector<Range>& ranges = ranges_of_inputs(circuit, inputs.size());
  first_.reserve(netlist_.input_bits + netlist_.gates.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    for (const bool bit : ranges[i].encode(inputs[i])) {
      first_.push_back(static_cast<std::uint32_t>(values_.size()));
      values_.push_back(bit ? to_torus(quarter_turn) : 0);
    }
  }
  for (const Netlist::Node& gate : netlist_.gates) {
    first_.push_back(static_cast<std::uint32_t>(values_.size()));
    const Netlist::Table& table = netlist_.table_of(gate);
    const Torus selector = value_of(gate.selector);
    for (unsigned output = 0; gate.outputs >> output != 0; ++output) {
      const unsigned tap = table.is_bit() ? output : 0;
      const Torus quarter = (selector + tap * to_torus(tap_spacing)) / to_torus(quarter_turn);
      const Torus entry = value_of(table.entries[quarter % 2 * table.lanes() + output - tap]);
      values_.push_back(quarter < 2 ? entry : 2 * table.centre - entry);
    }
  }
}

Torus detail::ClearWires::value_of(const Netlist::Sum& sum) const {
  Torus value = sum.constant;
  for (const Term term : netlist_.terms_of(sum)) {
    value += static_cast<Torus>(term.coefficient) * value_of(term.wire, term.output);
  }
  return value;
}

Circuit::Circuit(const CircuitOptions& options)
    : builder_(std::make_unique<detail::Builder>(options)) {}
Circuit::Circuit(Circuit&&) noexcept = default;
Circuit& Circuit::operator=(Circuit&&) noexcept = default;
Circuit::~Circuit() = default;

Integer Circuit::input(const Range& range) { return builder_->input(range); }
void Circuit::output(const Integer& value) { builder_->output(value); }
void Circuit::begin_stage(std::string name) { builder_->begin_stage(std::move(name)); }

// The seal is a zero that no simplification sees through: of one bit from each source, all are set
// and none is.
void Circuit::seal(const std::vector<std::vector<Integer>>& sources) {
  Bit all(true);
  Bit any(false);
  for (const std::vector<Integer>& source : sources) {
    if (const std::optional<Bit> bit = some_encrypted_bit(source)) {
      all = all & *bit;
      any = any | *bit;
    }
  }
  builder_->seal(all & !any);
}

void begin_stage(const Integer& value, std::string name) {
  if (detail::Builder* builder = detail::common_builder(value)) {
    builder->begin_stage(std::move(name));
  }
}

CircuitOptions options_of(const Integer& value) {
  const detail::Builder* builder = detail::common_builder(value);
  return builder != nullptr ? builder->options() : CircuitOptions();
}

const CircuitOptions& Circuit::options() const { return builder_->options(); }
const std::vector<Range>& Circuit::input_ranges() const { return builder_->input_ranges(); }
const std::vector<Range>& Circuit::output_ranges() const { return builder_->output_ranges(); }
CircuitCost Circuit::cost() const { return netlist().cost; }
std::vector<StageCost> Circuit::stages() const { return netlist().stages; }
const detail::Netlist& Circuit::netlist() const { return builder_->netlist(); }

std::vector<BigInt> Circuit::evaluate(const std::vector<BigInt>& inputs) const {
  const detail::ClearWires wires(*this, inputs);
  std::vector<BigInt> results;
  auto output = netlist().outputs.begin();
  for (const Range& range : output_ranges()) {
    std::vector<bool> bits;
    for (int left = range.width(); left > 0; --left) {
      const auto& [wire, inverted, which] = *output++;
      bits.push_back((wire && wires.value_of(*wire, which) != 0) != inverted);
    }
    results.push_back(range.decode(bits));
  }
  return results;
}

}  // namespace mktfhe
