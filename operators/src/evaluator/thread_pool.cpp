#include "operators/src/evaluator/thread_pool.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <iterator>
#include <mutex>

namespace mktfhe {

int available_cores() { return tbb::info::default_concurrency(); }

namespace detail {
namespace {

constexpr int max_threads = 4096;

struct Job {
  Batch batch;
  std::exception_ptr failure;
};

}  // namespace

int resolve_threads(int threads) {
  if (threads < 0 || threads > max_threads) {
    throw InvalidArgument(fmt::format(
        "the threads must number from 1 to {}, or 0 for one a core, not {}", max_threads, threads));
  }
  return threads == 0 ? available_cores() : threads;
}

struct ThreadPool::Shared {
  // oneTBB counts the driving thread as one of its own, though here it takes no task.
  explicit Shared(int threads)
      : limit(tbb::global_control::max_allowed_parallelism,
              std::max(threads, available_cores()) + 1),
        arena(threads, /*reserved_for_masters=*/0) {}

  tbb::global_control limit;
  tbb::task_arena arena;
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Job> finished;
};

ThreadPool::ThreadPool(int threads)
    : threads_(resolve_threads(threads)), shared_(std::make_unique<Shared>(threads_)) {}

ThreadPool::~ThreadPool() {
  std::unique_lock lock(shared_->mutex);
  shared_->changed.wait(lock, [&] { return std::ssize(shared_->finished) == uncollected_; });
}

void ThreadPool::submit(const Bootstrapper& bootstrapper, Batch batch) {
  const auto job = std::make_shared<Job>(Job{.batch = std::move(batch)});
  shared_->arena.enqueue([shared = shared_.get(), bootstrapper, job] {
    try {
      std::vector<Lookup> lookups;
      std::ranges::transform(job->batch.readouts, std::back_inserter(lookups), lookup_of);
      job->batch.ciphertexts = bootstrapper.look_up(job->batch.ciphertexts, lookups);
    } catch (...) {
      job->failure = std::current_exception();
    }
    // Notifying under the lock keeps the destructor from finishing first.
    const std::scoped_lock lock(shared->mutex);
    shared->finished.push_back(std::move(*job));
    shared->changed.notify_one();
  });
  ++uncollected_;
}

std::optional<Batch> ThreadPool::collect(Seconds patience) {
  std::unique_lock lock(shared_->mutex);
  if (!shared_->changed.wait_for(lock, patience, [&] { return !shared_->finished.empty(); })) {
    return std::nullopt;
  }
  Job job = std::move(shared_->finished.front());
  shared_->finished.pop_front();
  --uncollected_;
  if (job.failure) {
    std::rethrow_exception(job.failure);
  }
  return std::move(job.batch);
}

}  // namespace detail
}  // namespace mktfhe
