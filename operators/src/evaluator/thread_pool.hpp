#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/lookup.hpp>

namespace mktfhe::detail {

using Clock = std::chrono::steady_clock;

/// How long a driver waits for a batch before it asks whether to stop.
inline constexpr Seconds longest_wait{0.05};

/// Ciphertexts on their way to a bootstrap or back. The ticket tells the sender which they are.
struct Batch {
  std::uint64_t ticket = 0;
  /// One for each gate on the way there, and one for each output on the way back.
  std::vector<Ciphertext> ciphertexts;
  /// One for each gate on the way there, and none on the way back.
  std::vector<Lookup> lookups;
};

/// `RunOptions::threads` as a number of threads. Throws for an absurd one.
int resolve_threads(int threads);

/// Works on batches, while the one thread that drives it mostly sleeps. Its threads end with it,
/// after the batches that are under way. So none outlives a run, and a forked child misses none.
class ThreadPool {
 public:
  explicit ThreadPool(int threads);

  int threads() const { return static_cast<int>(threads_.size()); }
  bool has_idle_thread() const { return uncollected_ < threads(); }

  /// What `change` refers to must outlive the pool.
  void submit(Batch batch, std::function<void(Batch&)> change);
  /// Bootstraps each ciphertext, by its lookup.
  void submit(const Bootstrapper& bootstrapper, Batch batch);
  /// A finished batch, if there is one within `patience`. Throws what the work on it threw.
  std::optional<Batch> collect(Seconds patience);

 private:
  void work(const std::stop_token& stop);

  int uncollected_ = 0;
  std::mutex mutex_;
  std::deque<std::packaged_task<Batch()>> waiting_;
  std::deque<std::future<Batch>> finished_;
  std::condition_variable_any has_waiting_;
  std::condition_variable has_finished_;
  /// Last, so that they are joined before the rest is destroyed.
  std::vector<std::jthread> threads_;
};

}  // namespace mktfhe::detail
