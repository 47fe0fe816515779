#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/evaluator.hpp>

#include "operators/lent/netlist.hpp"

// How long a run will take: the evaluator's own schedule, simulated with measured costs.
namespace mktfhe::detail {

/// A batch of b gates takes `per_batch + b * per_gate`: its keys stream from memory once.
struct BatchCost {
  Seconds per_batch{};
  Seconds per_gate{};
  /// In the place of `per_gate`, if the table is encrypted. Multi-key keys then start on all masks.
  Seconds per_table_gate{};
  /// To pack an encrypted table, for each of its lanes.
  Seconds per_lane{};
};

/// What the scheme costs on this machine.
struct GateCosts {
  /// Entry j is for gates under j parties, from 0 to all.
  std::vector<BatchCost> by_parties;
  std::size_t batch_size = 1;
  /// One party's part of a ciphertext, and the time to add it into a sum.
  std::size_t mask_bytes = 0;
  Seconds mask_addition{};
  /// Those that every bootstrap adds to its output.
  PartySet joining;
  /// For all parties, one after another, with writing and reading their keys.
  Seconds key_generation{};
  Seconds key_loading{};
};

/// Times real bootstraps under shortened throw-away keys, on as many threads as a run with
/// `RunOptions::threads` would use here. It takes a second or two on `std128`.
GateCosts measure_gate_costs(const Parameters& parameters, int parties, int threads = 0);

/// Round figures for `std128`, which no timing enters.
GateCosts typical_gate_costs(const Parameters& parameters, int parties);

/// A message of b bytes arrives after `latency`, and keeps rank 0 busy for `b / bytes_per_second`.
struct MessageCosts {
  Seconds latency{};
  double bytes_per_second = 0;
  bool measured = false;
};

inline constexpr MessageCosts ten_gigabit_ethernet{.latency = Seconds{1e-3},
                                                   .bytes_per_second = 1.25e9};

struct Hardware {
  /// Of all ranks together.
  int cores = 1;
  /// Those of rank 0, which need no messages.
  int local_cores = 1;
  MessageCosts messages;
};

/// What a run with `RunOptions::threads` would use now. Under a `Cluster` that is all ranks, and
/// messages are timed; otherwise they are assumed to cross 10 Gbit/s Ethernet.
Hardware current_hardware(int threads = 0);

/// That many cores on machines of up to 64, with the messages of `current_hardware`.
Hardware hardware_with(int cores);

/// Of `Evaluator::run` alone, without key generation and loading.
/// `input_parties` has the parties of each input integer.
Seconds predict_time(const Circuit& circuit, std::span<const PartySet> input_parties,
                     const GateCosts& costs, const Hardware& hardware);

/// Of `Evaluator::release` on that many bits.
Seconds predict_release_time(std::size_t bits, const GateCosts& costs, const Hardware& hardware);

/// The circuit with shallow adders, if that is predicted to finish before `ripple`. It is not even
/// built while ripple adders keep the cores busy. A job that is run again must give the same bytes,
/// so give it typical costs, and none that were measured.
std::optional<Circuit> shallow_if_faster(const Circuit& ripple,
                                         const std::function<Circuit()>& build_shallow,
                                         std::span<const PartySet> input_parties,
                                         const GateCosts& costs, const Hardware& hardware);

}  // namespace mktfhe::detail
