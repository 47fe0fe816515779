#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <queue>
#include <span>
#include <unordered_map>
#include <vector>

#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

/// Those that every bootstrap adds to its output: all where the members are fixed, and else none.
PartySet joining_parties(const Parameters& parameters, std::size_t parties);

/// The parties of each gate's selector and table, given those of each input bit.
std::vector<PartySet> gate_parties(const Netlist& netlist, std::span<const PartySet> input_bits,
                                   PartySet joining);

/// Decides which gates run next, and together. It sees no ciphertext and no clock, so that real
/// runs and their predictions share it.
class Scheduler {
 public:
  /// `parties` and `done` have an entry for each gate.
  Scheduler(const Netlist& netlist, std::vector<PartySet> parties, const std::vector<bool>& done);

  std::size_t unfinished() const { return unfinished_; }
  bool has_ready() const { return ready_count_ > 0; }
  PartySet parties(GateIndex gate) const { return parties_[gate]; }

  /// A batch for one of `cores`: the earliest ready gate, and then others of the same parties,
  /// which use the same keys. It is cut short to leave each core an equal share of the work at
  /// hand.
  std::vector<GateIndex> take(std::size_t cores, std::size_t batch_size);
  void complete(std::span<const GateIndex> batch);
  /// Makes a batch that was taken ready again.
  void give_back(std::span<const GateIndex> batch);

 private:
  using EarliestFirst = std::priority_queue<GateIndex, std::vector<GateIndex>, std::greater<>>;

  void make_ready(GateIndex gate);

  std::vector<PartySet> parties_;
  /// Gate g feeds `readers_[first_reader_[g]]` up to `readers_[first_reader_[g + 1]]`.
  std::vector<std::uint32_t> first_reader_;
  std::vector<GateIndex> readers_;
  std::vector<std::uint32_t> awaited_;
  /// No queue here is empty.
  std::unordered_map<PartySet, EarliestFirst> ready_;
  std::size_t ready_count_ = 0;
  std::size_t running_ = 0;
  std::size_t unfinished_ = 0;
};

}  // namespace mktfhe::detail
