#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <mktfhe/evaluator.hpp>

#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

using Clock = std::chrono::steady_clock;

/// Ciphertexts on their way to a bootstrap or back. The ticket tells the sender which they are.
struct Batch {
  std::uint64_t ticket = 0;
  /// One for each gate on the way there, and one for each tap on the way back.
  std::vector<Ciphertext> ciphertexts;
  std::vector<Readout> readouts;
};

/// `RunOptions::threads` as a number of threads. Throws for an absurd one.
int resolve_threads(int threads);

/// Bootstraps batches on oneTBB's threads, while the one thread that drives it mostly sleeps.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  /// Waits for the batches that are under way.
  ~ThreadPool();

  int threads() const { return threads_; }
  bool has_idle_thread() const { return uncollected_ < threads_; }

  void submit(const Bootstrapper& bootstrapper, Batch batch);
  /// A finished batch, if there is one within `patience`. Throws what its bootstrap threw.
  std::optional<Batch> collect(Seconds patience);

 private:
  struct Shared;

  int threads_;
  int uncollected_ = 0;
  std::unique_ptr<Shared> shared_;
};

}  // namespace mktfhe::detail
