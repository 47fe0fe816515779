#include "operators/src/evaluator/wires.hpp"

#include <algorithm>
#include <bit>
#include <climits>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {

Wires::Wires(const Netlist& netlist, std::span<const EncryptedInteger> inputs)
    : netlist_(&netlist),
      input_bits_(bits_of(inputs)),
      done_(netlist.gates.size()),
      readers_left_(netlist.gates.size()) {
  const auto count_reader = [&](WireIndex wire) {
    if (const auto gate = netlist.driver_of(wire)) {
      ++readers_left_[*gate];
    }
  };
  for (const Netlist::Node& gate : netlist.gates) {
    for (const Term term : netlist.terms_of(gate)) {
      count_reader(term.wire);
    }
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    if (output.wire) {
      count_reader(*output.wire);
    }
  }
}

const Ciphertext& Wires::value_of(WireIndex wire, unsigned tap) const {
  const auto gate = netlist_->driver_of(wire);
  return gate ? live_.at(*gate)[std::popcount(readout_of(*gate).taps & ((1U << tap) - 1))]
              : *input_bits_[wire];
}

Ciphertext Wires::input_of(GateIndex gate) const {
  const Netlist::Node& node = netlist_->gates[gate];
  Ciphertext sum(to_torus(node.offset));
  // Inputs come last: until then, the wires of fixed members add up in the one mask that they
  // share.
  const std::span<const Term> terms = netlist_->terms_of(node);
  for (std::size_t left = terms.size(); left-- > 0;) {
    const Term term = terms[left];
    sum.add_scaled(term.coefficient, value_of(term.wire, term.tap));
  }
  return sum;
}

void Wires::complete(std::span<const GateIndex> gates, std::vector<Ciphertext> outputs) {
  auto next = std::make_move_iterator(outputs.begin());
  for (const GateIndex gate : gates) {
    const int taps = readout_of(gate).outputs();
    if (outputs.end() - next.base() < taps) {
      throw InternalError("a batch came back with too few ciphertexts");
    }
    complete(gate, {next, next + taps});
    next += taps;
  }
}

void Wires::complete(GateIndex gate, std::vector<Ciphertext> taps) {
  done_[gate] = true;
  for (const Term term : netlist_->terms_of(netlist_->gates[gate])) {
    if (const auto source = netlist_->driver_of(term.wire);
        source && --readers_left_[*source] == 0) {
      live_.erase(*source);
    }
  }
  if (readers_left_[gate] > 0) {
    live_.emplace(gate, std::move(taps));
  }
}

std::vector<EncryptedInteger> Wires::outputs(std::span<const Range> ranges) const {
  std::vector<EncryptedInteger> values;
  auto output = netlist_->outputs.begin();
  for (const Range& range : ranges) {
    std::vector<Ciphertext> bits;
    for (int left = range.width(); left > 0; --left, ++output) {
      const auto [wire, inverted, tap] = *output;
      const Ciphertext bit = wire ? value_of(*wire, tap) : Ciphertext();
      bits.push_back(inverted ? !bit : bit);
    }
    values.push_back({range, std::move(bits)});
  }
  return values;
}

void Wires::save(Encoder& out) const {
  std::vector<std::uint8_t> bitmap((done_.size() + CHAR_BIT - 1) / CHAR_BIT);
  for (GateIndex gate = 0; gate < done_.size(); ++gate) {
    bitmap[gate / CHAR_BIT] |= static_cast<std::uint8_t>(done_[gate] ? 1U << gate % CHAR_BIT : 0U);
  }
  out.put_array(bitmap);
  std::vector<const Ciphertext*> values;
  values.reserve(live_.size());
  for (const auto& [gate, taps] : live_) {
    for (const Ciphertext& value : taps) {
      values.push_back(&value);
    }
  }
  put_ciphertexts(out, values);
}

void Wires::restore(Decoder& in, const Context& context) {
  const auto bitmap = in.get_array<std::uint8_t>();
  if (bitmap.size() != (done_.size() + CHAR_BIT - 1) / CHAR_BIT) {
    in.refuse("it has another number of gates than the circuit");
  }
  // Replaying the finished gates on blanks shows which wires are alive.
  for (GateIndex gate = 0; gate < done_.size(); ++gate) {
    if ((bitmap[gate / CHAR_BIT] >> gate % CHAR_BIT & 1U) != 0) {
      const auto is_awaited = [&](Term term) {
        const auto source = netlist_->driver_of(term.wire);
        return source && !done_[*source];
      };
      if (std::ranges::any_of(netlist_->terms_of(netlist_->gates[gate]), is_awaited)) {
        in.refuse("a gate is finished before one that it reads");
      }
      complete(gate, std::vector<Ciphertext>(readout_of(gate).outputs()));
    }
  }
  std::vector<Ciphertext> values = get_ciphertexts(in, context);
  std::vector<Ciphertext*> blanks;
  for (auto& [gate, taps] : live_) {
    for (Ciphertext& blank : taps) {
      blanks.push_back(&blank);
    }
  }
  if (values.size() != blanks.size()) {
    in.refuse("its wires are not those that its finished gates leave");
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    *blanks[i] = std::move(values[i]);
  }
}

}  // namespace mktfhe::detail
