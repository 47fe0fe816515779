#pragma once

#include <map>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

/// The whole state of a run: which gates are done, and those of their wires that an output or an
/// unfinished gate still needs.
class Wires {
 public:
  /// Both arguments must outlive the wires.
  Wires(const Netlist& netlist, std::span<const EncryptedInteger> inputs);

  const Netlist& netlist() const { return *netlist_; }
  const std::vector<const Ciphertext*>& input_bits() const { return input_bits_; }
  const std::vector<bool>& done() const { return done_; }
  std::size_t live() const { return live_.size(); }

  /// The sum that the gate bootstraps.
  Ciphertext input_of(GateIndex gate) const;
  Readout readout_of(GateIndex gate) const { return netlist_->gates[gate].readout; }
  /// Records the taps of each gate in turn, and frees the wires of which it was the last reader.
  void complete(std::span<const GateIndex> gates, std::vector<Ciphertext> outputs);
  std::vector<EncryptedInteger> outputs(std::span<const Range> ranges) const;

  void save(Encoder& out) const;
  /// For wires on which no gate is done. They are unusable if it throws.
  void restore(Decoder& in, const Context& context);

 private:
  const Ciphertext& value_of(WireIndex wire, unsigned tap) const;
  void complete(GateIndex gate, std::vector<Ciphertext> taps);

  const Netlist* netlist_;
  std::vector<const Ciphertext*> input_bits_;
  std::vector<bool> done_;
  /// For each gate, the outputs and unfinished gates that read it.
  std::vector<std::uint32_t> readers_left_;
  std::map<GateIndex, std::vector<Ciphertext>> live_;
};

}  // namespace mktfhe::detail
