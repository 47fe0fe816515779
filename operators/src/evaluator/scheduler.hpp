#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <queue>
#include <set>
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
///
/// Gates with the longest path ahead of them go first, but only within a window that begins at the
/// earliest unfinished gate. So a run holds no more than one in the order of building would, and
/// the window's outputs.
class Scheduler {
 public:
  struct Options {
    std::size_t cores = 1;
    std::size_t batch_size = 1;
    /// An output has one mask, and not one for each of its parties.
    bool common_masks = false;
    /// In masks of outputs: 256 MiB on `std128`. While cores would lack work, it stretches to half
    /// as many for each core.
    std::uint64_t window = 32768;
  };

  /// `parties` and `done` have an entry for each gate.
  Scheduler(const Netlist& netlist, std::vector<PartySet> parties, std::vector<bool> done,
            const Options& options);

  std::size_t unfinished() const { return unfinished_; }
  bool has_ready() const { return ready_count_ > 0; }
  PartySet parties(GateIndex gate) const { return parties_[gate]; }
  std::size_t masks(GateIndex gate) const {
    return options_.common_masks ? 1 : parties_[gate].count();
  }

  /// A batch for one core: the most urgent gate, and then others of the same parties, which use the
  /// same keys. It is cut short to leave each core an equal share of the work at hand, and so as
  /// not to hold up the longest path.
  std::vector<GateIndex> take();
  void complete(std::span<const GateIndex> batch);
  /// Makes a batch that was taken ready again.
  void give_back(std::span<const GateIndex> batch);

 private:
  /// The greater is the more urgent.
  struct Ready {
    std::uint32_t height;
    GateIndex gate;

    bool operator<(Ready other) const {
      return height != other.height ? height < other.height : gate > other.gate;
    }
  };

  void make_ready(GateIndex gate);
  /// Moves the window on, and makes ready the gates that it has reached.
  void admit();
  void forget(std::span<const GateIndex> batch);

  Options options_;
  std::vector<PartySet> parties_;
  std::vector<bool> done_;
  /// Gate g feeds `readers_[first_reader_[g]]` up to `readers_[first_reader_[g + 1]]`.
  std::vector<std::uint32_t> first_reader_;
  std::vector<GateIndex> readers_;
  std::vector<std::uint32_t> awaited_;
  /// The gates that follow each on its longest path to the end.
  std::vector<std::uint32_t> heights_;
  /// The masks that all gates before each put out.
  std::vector<std::uint64_t> places_;
  GateIndex earliest_ = 0;
  /// Gates that await nothing but the window.
  std::priority_queue<GateIndex, std::vector<GateIndex>, std::greater<>> ahead_;
  /// No queue here is empty.
  std::unordered_map<PartySet, std::priority_queue<Ready>> ready_;
  /// Of the first gate of each batch under way.
  std::multiset<std::uint32_t> running_heights_;
  std::size_t ready_count_ = 0;
  std::size_t running_ = 0;
  std::size_t unfinished_ = 0;
};

}  // namespace mktfhe::detail
