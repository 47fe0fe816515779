#include "operators/src/cluster/workers.hpp"

#include <algorithm>
#include <thread>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {
namespace {

constexpr Seconds key_patience{5};
constexpr Seconds echo_patience{2};

std::weak_ptr<Workers> current_workers;

}  // namespace

std::shared_ptr<Workers> Workers::current() { return current_workers.lock(); }

void Workers::make_current(const std::shared_ptr<Workers>& workers) { current_workers = workers; }

Workers::Workers(std::shared_ptr<Network> network) : network_(std::move(network)) {
  for (int rank = 1; rank < std::ssize(network_->cores()); ++rank) {
    by_rank_[rank].cores = network_->cores()[rank];
  }
}

Workers::~Workers() {
  try {
    send_to_all(MessageWriter(Subject::stop).finish());
    wait_until([&] { return all(&Worker::stopped); }, Seconds::max());
  } catch (...) {
    network_->abort();
  }
}

void Workers::send_to_all(const std::shared_ptr<const Bytes>& message) {
  for (const auto& [rank, worker] : by_rank_) {
    network_->send(rank, message);
  }
}

void Workers::note(int rank, const MessageReader& answer) {
  Worker& worker = by_rank_.at(rank);
  switch (answer.subject()) {
    case Subject::load:
      worker.newest_keys = answer.keys();
      break;
    case Subject::batch:
      --worker.batches;
      break;
    case Subject::echo:
      --worker.echoes;
      break;
    case Subject::stop:
      worker.stopped = true;
      break;
    case Subject::key:
    case Subject::drop:
      break;
  }
}

bool Workers::all(const std::function<bool(const Worker&)>& condition) const {
  return std::ranges::all_of(by_rank_, [&](const auto& entry) { return condition(entry.second); });
}

bool Workers::wait_until(const std::function<bool()>& condition, Seconds limit) {
  const Clock::time_point start = Clock::now();
  while (!condition()) {
    if (const std::optional<Message> message = network_->poll()) {
      note(message->sender, MessageReader(*message));
    } else if (Seconds(Clock::now() - start) > limit) {
      return false;
    } else {
      std::this_thread::sleep_for(pause());
    }
  }
  return true;
}

KeySet Workers::send_keys(const Bootstrapper& local, std::vector<EvaluationKey> keys) {
  const Context& context = local.context();
  const KeySet set{++key_sets_};
  for (; !keys.empty(); keys.pop_back()) {
    MessageWriter message(Subject::key, set);
    put_context(message.body(), context);
    put_evaluation_key(message.body(), keys.back());
    send_to_all(message.finish());
  }
  MessageWriter load(Subject::load, set);
  put_context(load.body(), context);
  load.body().put_number(static_cast<std::uint64_t>(local.path()));
  send_to_all(load.finish());
  const auto has_keys = [&](const Worker& worker) { return worker.newest_keys == set; };
  wait_until([&] { return all(has_keys); }, key_patience);
  return set;
}

void Workers::drop_keys(KeySet keys) { send_to_all(MessageWriter(Subject::drop, keys).finish()); }

int Workers::cores(int threads) const {
  int total = 0;
  for (const auto& [rank, worker] : by_rank_) {
    total += worker.capacity(threads);
  }
  return total;
}

std::optional<int> Workers::idle_rank(const RemoteKeys& keys, int threads) const {
  const Clock::time_point now = Clock::now();
  for (const auto& [rank, worker] : by_rank_) {
    if (worker.batches < worker.capacity(threads) && worker.newest_keys >= keys.set() &&
        worker.resting_until <= now) {
      return rank;
    }
  }
  return std::nullopt;
}

void Workers::rest(int rank, Seconds duration) {
  by_rank_.at(rank).resting_until =
      Clock::now() + std::chrono::duration_cast<Clock::duration>(duration);
}

void Workers::submit(int rank, const RemoteKeys& keys, const Batch& batch) {
  network_->send(rank, batch_message(keys.set(), batch));
  ++by_rank_.at(rank).batches;
}

std::optional<Batch> Workers::collect(const RemoteKeys& keys) {
  while (const std::optional<Message> message = network_->poll()) {
    MessageReader answer(*message);
    note(message->sender, answer);
    if (answer.subject() == Subject::batch && answer.keys() == keys.set()) {
      return get_batch(answer.body(), keys.context());
    }
  }
  return std::nullopt;
}

/// The best of a few round trips, halved.
std::optional<Seconds> Workers::time_echo(std::size_t bytes) {
  MessageWriter writer(Subject::echo);
  writer.body().write(Bytes(bytes));
  const std::shared_ptr<const Bytes> message = writer.finish();
  const int rank = by_rank_.rbegin()->first;
  int& echoes = by_rank_.at(rank).echoes;
  Seconds best = Seconds::max();
  for (int trip = 0; trip < 5; ++trip) {
    const Clock::time_point start = Clock::now();
    network_->send(rank, message);
    ++echoes;
    if (!wait_until([&] { return echoes == 0; }, echo_patience)) {
      return std::nullopt;
    }
    best = std::min(best, Seconds(Clock::now() - start));
  }
  return best / 2;
}

std::optional<MessageCosts> Workers::time_messages() {
  constexpr std::size_t large_bytes = std::size_t{1} << 22U;
  const std::optional<Seconds> small = time_echo(0);
  const std::optional<Seconds> large = small ? time_echo(large_bytes) : std::nullopt;
  if (!small || !large) {
    return std::nullopt;
  }
  return MessageCosts{
      .latency = *small, .bytes_per_second = large_bytes / large->count(), .measured = true};
}

RemoteKeys::RemoteKeys(std::shared_ptr<Workers> workers, const Bootstrapper& local,
                       std::vector<EvaluationKey> keys)
    : workers_(std::move(workers)), context_(local.context()) {
  const auto lock = workers_->lock();
  set_ = workers_->send_keys(local, std::move(keys));
}

RemoteKeys::~RemoteKeys() {
  const auto lock = workers_->lock();
  workers_->drop_keys(set_);
}

}  // namespace mktfhe::detail
