#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "operators/src/evaluator/scheduler.hpp"
#include "operators/src/evaluator/thread_pool.hpp"
#include "operators/src/evaluator/wires.hpp"

namespace mktfhe::detail {

/// Hands the scheduler's batches to whichever core is idle, here or on another rank, and puts the
/// results on the wires. One thread drives it, so that neither of those needs a lock.
class Dispatcher {
 public:
  /// `remote` may be null. All arguments must outlive the dispatcher.
  Dispatcher(const Bootstrapper& bootstrapper, const RemoteKeys* remote, int threads,
             Scheduler& scheduler, Wires& wires);

  /// Gives every idle core a batch, and waits for results, for at most a twentieth of a second.
  void step();
  std::size_t remote_gates() const { return remote_gates_; }

 private:
  struct Flight {
    std::vector<GateIndex> gates;
    /// 0 is this process.
    int rank;
    Clock::time_point start;
  };

  Batch launch(int rank, std::size_t cores);
  void land(Batch batch);
  void hand_out();
  void take_back_overdue();

  const Bootstrapper& bootstrapper_;
  const RemoteKeys* remote_;
  std::unique_lock<std::recursive_mutex> remote_lock_;
  int threads_;
  Scheduler& scheduler_;
  Wires& wires_;
  /// By ticket.
  std::map<std::uint64_t, Flight> flights_;
  std::optional<Seconds> slowest_local_batch_;
  std::size_t remote_gates_ = 0;
  ThreadPool pool_;
};

}  // namespace mktfhe::detail
