#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/lookup.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

/// The whole state of a run: which gates are done, and those of their wires that an output or an
/// unfinished gate still needs. Encrypted tables follow from those, and are not saved.
class Wires {
 public:
  /// An encryption of zero under those parties' keys, which no other gate gets.
  using ZeroFor = std::function<Ciphertext(const std::vector<PartyId>&, GateIndex)>;

  /// The netlist and the inputs must outlive the wires. Any `zero_for` adds to each selector.
  Wires(const Netlist& netlist, std::span<const EncryptedInteger> inputs, ZeroFor zero_for = {});

  const Netlist& netlist() const { return *netlist_; }
  const std::vector<const Ciphertext*>& input_bits() const { return input_bits_; }
  const std::vector<bool>& done() const { return done_; }
  std::size_t live() const { return live_.size(); }
  std::size_t live_tables() const { return tables_.size(); }

  /// The selector that the gate bootstraps.
  Ciphertext input_of(GateIndex gate) const;
  /// Gates that share an encrypted table get the same one, so that it is packed once.
  Lookup lookup_of(GateIndex gate);
  /// Records the outputs of each gate in turn, and frees what it was the last to read.
  void complete(std::span<const GateIndex> gates, std::vector<Ciphertext> outputs);
  std::vector<EncryptedInteger> outputs(std::span<const Range> ranges) const;

  void save(Encoder& out) const;
  /// For wires on which no gate is done. They are unusable if it throws.
  void restore(Decoder& in, const Context& context);

 private:
  const Ciphertext& value_of(WireIndex wire, unsigned output) const;
  Ciphertext sum_of(std::span<const Term> terms, Torus constant) const;
  void complete(GateIndex gate, std::vector<Ciphertext> outputs);

  const Netlist* netlist_;
  std::vector<const Ciphertext*> input_bits_;
  ZeroFor zero_for_;
  std::vector<bool> done_;
  /// For each gate, the outputs and unfinished gates that read it.
  std::vector<std::uint32_t> readers_left_;
  std::map<GateIndex, std::vector<Ciphertext>> live_;
  /// For each table, its unfinished gates.
  std::vector<std::uint32_t> users_left_;
  std::map<std::uint32_t, EncryptedTable> tables_;
};

}  // namespace mktfhe::detail
