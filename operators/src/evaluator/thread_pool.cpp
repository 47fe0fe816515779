#include "operators/src/evaluator/thread_pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <system_error>
#include <utility>

#include "mktfhe/lent/cores.hpp"

namespace mktfhe {

int available_cores() { return detail::allowed_cores(); }

namespace detail {

int resolve_threads(int threads) {
  constexpr int max_threads = 4096;
  if (threads < 0 || threads > max_threads) {
    throw InvalidArgument(fmt::format(
        "the threads must number from 1 to {}, or 0 for one a core, not {}", max_threads, threads));
  }
  return threads == 0 ? available_cores() : threads;
}

ThreadPool::ThreadPool(int threads) {
  const int count = resolve_threads(threads);
  try {
    while (std::ssize(threads_) < count) {
      threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
    }
  } catch (const std::system_error& error) {
    throw SystemError(fmt::format("cannot start {} threads: {}", count, error.what()));
  }
}

void ThreadPool::work(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (has_waiting_.wait(lock, stop, [&] { return !waiting_.empty(); })) {
    std::packaged_task<Batch()> task = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    task();
    lock.lock();
    finished_.push_back(task.get_future());
    has_finished_.notify_one();
  }
}

void ThreadPool::submit(Batch batch, std::function<void(Batch&)> change) {
  const std::scoped_lock lock(mutex_);
  waiting_.emplace_back([batch = std::move(batch), change = std::move(change)]() mutable {
    change(batch);
    return std::move(batch);
  });
  ++uncollected_;
  has_waiting_.notify_one();
}

void ThreadPool::submit(const Bootstrapper& bootstrapper, Batch batch) {
  submit(std::move(batch), [bootstrapper](Batch& gates) {
    gates.ciphertexts = bootstrapper.look_up(gates.ciphertexts, std::exchange(gates.lookups, {}));
  });
}

std::optional<Batch> ThreadPool::collect(Seconds patience) {
  std::unique_lock lock(mutex_);
  if (!has_finished_.wait_for(lock, patience, [&] { return !finished_.empty(); })) {
    return std::nullopt;
  }
  std::future<Batch> result = std::move(finished_.front());
  finished_.pop_front();
  --uncollected_;
  return result.get();
}

}  // namespace detail
}  // namespace mktfhe
