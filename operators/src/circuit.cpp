#include <fmt/core.h>

#include <utility>

#include <mktfhe/circuit.hpp>
#include <mktfhe/error.hpp>

#include "operators/src/builder.hpp"

namespace mktfhe {
namespace {

std::vector<bool> encode_inputs(const std::vector<Range>& ranges,
                                const std::vector<BigInt>& inputs) {
  if (inputs.size() != ranges.size()) {
    throw Error(fmt::format("the circuit takes {} inputs, not {}", ranges.size(), inputs.size()));
  }
  std::vector<bool> bits;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const std::vector<bool> encoded = ranges[i].encode(inputs[i]);
    bits.insert(bits.end(), encoded.begin(), encoded.end());
  }
  return bits;
}

}  // namespace

std::vector<bool> detail::evaluate_wires(const Netlist& netlist, std::vector<bool> input_bits) {
  std::vector<bool> wires = std::move(input_bits);
  wires.reserve(wires.size() + netlist.gates.size());
  for (const Netlist::Node& gate : netlist.gates) {
    std::uint32_t quarters = 0;  // only its low two bits, those of the coefficients, matter
    for (const Term term : netlist.terms_of(gate)) {
      quarters += term.packed * static_cast<std::uint32_t>(wires[term.wire()]);
    }
    wires.push_back(bootstrapped(gate.offset_eighths + 2 * static_cast<int>(quarters & 3U)));
  }
  return wires;
}

Circuit::Circuit(const CircuitOptions& options)
    : builder_(std::make_unique<detail::Builder>(options)) {}
Circuit::Circuit(Circuit&&) noexcept = default;
Circuit& Circuit::operator=(Circuit&&) noexcept = default;
Circuit::~Circuit() = default;

Integer Circuit::input(const Range& range) { return builder_->input(range); }
void Circuit::output(const Integer& value) { builder_->output(value); }

const CircuitOptions& Circuit::options() const { return builder_->options(); }
const std::vector<Range>& Circuit::input_ranges() const { return builder_->input_ranges(); }
const std::vector<Range>& Circuit::output_ranges() const { return builder_->output_ranges(); }
CircuitCost Circuit::cost() const { return netlist().cost; }
const detail::Netlist& Circuit::netlist() const { return builder_->netlist(); }

std::vector<BigInt> Circuit::evaluate(const std::vector<BigInt>& inputs) const {
  const detail::Netlist& graph = netlist();
  const std::vector<bool> wires = evaluate_wires(graph, encode_inputs(input_ranges(), inputs));
  std::vector<BigInt> results;
  auto output = graph.outputs.begin();
  for (const Range& range : output_ranges()) {
    std::vector<bool> bits;
    for (int left = range.width(); left > 0; --left) {
      const auto& [wire, inverted] = *output++;
      bits.push_back((wire && wires[*wire]) != inverted);
    }
    results.push_back(range.decode(bits));
  }
  return results;
}

}  // namespace mktfhe
