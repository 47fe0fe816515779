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
  static inline std::weak_ptr<Workers> current;

  explicit Workers(std::shared_ptr<Network> network);
  /// Stops them.
  ~Workers();

  KernelPath common_path() const { return network_->common_path; }
  /// Waits a little for the ranks to load the keys. One that takes longer joins when it is ready.
  KeySet send_keys(const Bootstrapper& local, std::vector<EvaluationKey> keys);
  void drop_keys(KeySet keys);

  std::unique_lock<std::recursive_mutex> lock() { return std::unique_lock(mutex_); }

  /// Of all workers together. `threads` is as in `RunOptions`.
  int cores(int threads) const;
  /// One that has the keys and an idle core, and is not resting.
  std::optional<int> idle_rank(KeySet keys, int threads) const;
  void rest(int rank, Seconds duration);

  void submit(int rank, KeySet keys, const Batch& batch);
  /// A batch under these keys that has come back, if any. It may be one of an earlier run.
  std::optional<Batch> collect(KeySet keys, const Context& context);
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
  /// Reads answers, dropping any batches, until every worker is done. False if the time runs out.
  bool wait_until(const std::function<bool(const Worker&)>& is_done, Seconds limit);
  std::optional<Seconds> time_echo(std::size_t bytes);

  std::recursive_mutex mutex_;
  std::shared_ptr<Network> network_;
  std::map<int, Worker> by_rank_;
  std::uint64_t key_sets_ = 0;
};

/// An evaluator's keys, which the workers hold, on its kernel path, for as long as this lives.
struct RemoteKeys {
  RemoteKeys(std::shared_ptr<Workers> holders, KeySet sent)
      : workers(std::move(holders)), set(sent) {}
  RemoteKeys(const RemoteKeys&) = delete;
  RemoteKeys& operator=(const RemoteKeys&) = delete;
  ~RemoteKeys() { workers->drop_keys(set); }

  std::shared_ptr<Workers> workers;
  KeySet set;
};

}  // namespace mktfhe::detail
