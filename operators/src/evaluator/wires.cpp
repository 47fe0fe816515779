#include "operators/lent/wires.hpp"

#include <algorithm>
#include <bit>
#include <climits>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {

Wires::Wires(const Netlist& netlist, std::span<const EncryptedInteger> inputs, ZeroFor zero_for)
    : netlist_(&netlist),
      input_bits_(bits_of(inputs)),
      zero_for_(std::move(zero_for)),
      done_(netlist.gates.size()),
      readers_left_(netlist.gates.size()),
      users_left_(netlist.tables.size()) {
  const auto count_reader = [&](WireIndex wire) {
    if (const auto gate = netlist.driver_of(wire)) {
      ++readers_left_[*gate];
    }
  };
  for (const Netlist::Node& gate : netlist.gates) {
    netlist.for_each_source(gate, count_reader);
    ++users_left_[gate.table];
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    if (output.wire) {
      count_reader(*output.wire);
    }
  }
}

const Ciphertext& Wires::value_of(WireIndex wire, unsigned output) const {
  const auto gate = netlist_->driver_of(wire);
  return gate
             ? live_.at(*gate)[std::popcount(netlist_->gates[*gate].outputs & ((1U << output) - 1))]
             : *input_bits_[wire];
}

Ciphertext Wires::sum_of(std::span<const Term> terms, Torus constant) const {
  Ciphertext sum(constant);
  // Inputs come last: until then, the wires of fixed members add up in the one mask that they
  // share.
  for (std::size_t left = terms.size(); left-- > 0;) {
    const Term term = terms[left];
    sum.add_scaled(term.coefficient, value_of(term.wire, term.output));
  }
  return sum;
}

Ciphertext Wires::input_of(GateIndex gate) const {
  const Netlist::Sum& selector = netlist_->gates[gate].selector;
  Ciphertext sum = sum_of(netlist_->terms_of(selector), selector.constant);
  if (zero_for_ && !sum.parties().empty()) {
    sum.add_scaled(1, zero_for_(sum.parties(), gate));
  }
  return sum;
}

Lookup Wires::lookup_of(GateIndex gate) {
  const Netlist::Node& node = netlist_->gates[gate];
  const Netlist::Table& table = netlist_->table_of(node);
  Lookup lookup{.table = {}, .centre = table.centre, .lanes = table.lanes()};
  std::ranges::transform(table.entries, std::back_inserter(lookup.table), &Netlist::Sum::constant);
  if (table.is_bit()) {
    lookup.shifts.clear();
    for (unsigned taps = node.outputs; taps != 0; taps &= taps - 1) {
      lookup.shifts.push_back(to_torus(tap_spacing) * std::countr_zero(taps));
    }
  }
  if (table.is_encrypted()) {
    if (!tables_.contains(node.table)) {
      std::vector<Ciphertext> entries;
      entries.reserve(table.entries.size());
      for (const Netlist::Sum& entry : table.entries) {
        entries.push_back(sum_of(netlist_->terms_of(entry), 0));
      }
      tables_.emplace(node.table, std::move(entries));
    }
    lookup.encrypted = tables_.at(node.table);
  }
  return lookup;
}

void Wires::complete(std::span<const GateIndex> gates, std::vector<Ciphertext> outputs) {
  std::size_t expected = 0;
  for (const GateIndex gate : gates) {
    expected += std::popcount(netlist_->gates[gate].outputs);
  }
  if (outputs.size() != expected) {
    throw InternalError("a batch came back with the wrong number of ciphertexts");
  }
  auto next = std::make_move_iterator(outputs.begin());
  for (const GateIndex gate : gates) {
    const int count = std::popcount(netlist_->gates[gate].outputs);
    complete(gate, {next, next + count});
    next += count;
  }
}

void Wires::complete(GateIndex gate, std::vector<Ciphertext> outputs) {
  const Netlist::Node& node = netlist_->gates[gate];
  done_[gate] = true;
  netlist_->for_each_source(node, [&](WireIndex wire) {
    if (const auto source = netlist_->driver_of(wire); source && --readers_left_[*source] == 0) {
      live_.erase(*source);
    }
  });
  if (--users_left_[node.table] == 0) {
    tables_.erase(node.table);
  }
  if (readers_left_[gate] > 0) {
    live_.emplace(gate, std::move(outputs));
  }
}

std::vector<EncryptedInteger> Wires::outputs(std::span<const Range> ranges) const {
  std::vector<EncryptedInteger> values;
  auto output = netlist_->outputs.begin();
  for (const Range& range : ranges) {
    std::vector<Ciphertext> bits;
    for (int left = range.width(); left > 0; --left, ++output) {
      const auto [wire, inverted, number] = *output;
      const Ciphertext bit = wire ? value_of(*wire, number) : Ciphertext();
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
  for (const auto& [gate, wire] : live_) {
    for (const Ciphertext& value : wire) {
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
      const Netlist::Node& node = netlist_->gates[gate];
      netlist_->for_each_source(node, [&](WireIndex wire) {
        if (const auto source = netlist_->driver_of(wire); source && !done_[*source]) {
          in.refuse("a gate is finished before one that it reads");
        }
      });
      complete(gate, std::vector<Ciphertext>(std::popcount(node.outputs)));
    }
  }
  std::vector<Ciphertext> values = get_ciphertexts(in, context);
  std::vector<Ciphertext*> blanks;
  for (auto& [gate, wire] : live_) {
    for (Ciphertext& blank : wire) {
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
