#pragma once

#include <memory>
#include <optional>
#include <vector>

#include <mktfhe/evaluator.hpp>

#include "mktfhe/lent/files/encoding.hpp"

namespace mktfhe::detail {

struct Message {
  int sender = 0;
  Bytes bytes;
};

/// Messages between ranks. No call blocks, because MPI's blocking calls spin on a core and wait
/// for the slowest peer. One thread at a time may use it.
class Network {
 public:
  /// Waits until all that was sent has left.
  virtual ~Network() = default;

  /// Messages to one rank arrive in order. They move only during `poll`.
  virtual void send(int rank, std::shared_ptr<const Bytes> bytes) = 0;
  virtual std::optional<Message> poll() = 0;
  /// How long to sleep before the next `poll`: briefly just after traffic, and longer in a lull.
  virtual Seconds pause() const = 0;
  /// Ends every rank.
  virtual void abort() = 0;

  int own_rank = 0;
  /// For each rank, its share of its machine's cores.
  std::vector<int> cores;
  /// The fastest that every rank has.
  KernelPath common_path{};
};

/// Null unless a launcher such as `mpirun` started this process as one of several.
std::shared_ptr<Network> join_network();

}  // namespace mktfhe::detail
