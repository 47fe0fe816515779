#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "operators/lent/prediction.hpp"
#include "operators/src/cluster/messages.hpp"

namespace mktfhe::detail {

/// The other ranks, as rank 0 sees them. Hold `lock()` for every call that is declared after it.
class Workers {
 public:
  /// Those of the living `Cluster`, if it has any.
  static std::shared_ptr<Workers> current();
  static void make_current(const std::shared_ptr<Workers>& workers);

  explicit Workers(std::shared_ptr<Network> network);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  /// Stops them.
  ~Workers();

  KernelPath common_path() const { return network_->common_path(); }
  std::unique_lock<std::recursive_mutex> lock() { return std::unique_lock(mutex_); }

  /// Waits a little for the ranks to load the keys. One that takes longer joins when it is ready.
  KeySet send_keys(const Bootstrapper& local, std::vector<EvaluationKey> keys);
  void drop_keys(KeySet keys);

  /// Of all workers together. `threads` is as in `RunOptions`.
  int cores(int threads) const;
  /// One that has the keys and an idle core, and is not resting.
  std::optional<int> idle_rank(const RemoteKeys& keys, int threads) const;
  void rest(int rank, Seconds duration);

  void submit(int rank, const RemoteKeys& keys, const Batch& batch);
  /// A batch under these keys that has come back, if any. It may be one of an earlier run.
  std::optional<Batch> collect(const RemoteKeys& keys);
  Seconds pause() const { return network_->pause(); }

  /// Nothing if the last rank does not answer in time.
  std::optional<MessageCosts> time_messages();

 private:
  struct Worker {
    int cores = 1;
    int batches = 0;
    int echoes = 0;
    KeySet newest_keys{};
    Clock::time_point resting_until;
    bool stopped = false;

    int capacity(int threads) const { return threads == 0 ? cores : threads; }
  };

  void send_to_all(const std::shared_ptr<const Bytes>& message);
  void note(int rank, const MessageReader& answer);
  /// Reads answers, dropping any batches, until `condition` holds. False if the time runs out.
  bool wait_until(const std::function<bool()>& condition, Seconds limit);
  bool all(const std::function<bool(const Worker&)>& condition) const;
  std::optional<Seconds> time_echo(std::size_t bytes);

  std::recursive_mutex mutex_;
  std::shared_ptr<Network> network_;
  std::map<int, Worker> by_rank_;
  std::uint64_t key_sets_ = 0;
};

/// An evaluator's keys, which the workers hold, on its kernel path, for as long as this lives.
class RemoteKeys {
 public:
  RemoteKeys(std::shared_ptr<Workers> workers, const Bootstrapper& local,
             std::vector<EvaluationKey> keys);
  RemoteKeys(const RemoteKeys&) = delete;
  RemoteKeys& operator=(const RemoteKeys&) = delete;
  ~RemoteKeys();

  Workers& workers() const { return *workers_; }
  const Context& context() const { return context_; }
  KeySet set() const { return set_; }

 private:
  std::shared_ptr<Workers> workers_;
  Context context_;
  KeySet set_{};
};

}  // namespace mktfhe::detail
