#include "operators/src/cluster/workers.hpp"

#include <algorithm>
#include <thread>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {
namespace {

constexpr Seconds key_patience{5};
constexpr Seconds echo_patience{2};

}  // namespace

Workers::Workers(std::shared_ptr<Network> network) : network_(std::move(network)) {
  for (int rank = 1; rank < std::ssize(network_->cores); ++rank) {
    by_rank_[rank].cores = network_->cores[rank];
  }
}

Workers::~Workers() {
  try {
    send_to_all(message_of(Subject::stop));
    wait_until(&Worker::stopped, Seconds::max());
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
  if (answer.subject == Subject::load) {
    worker.newest_keys = answer.keys;
  } else if (answer.subject == Subject::batch) {
    --worker.batches;
  } else if (answer.subject == Subject::echo) {
    --worker.echoes;
  } else if (answer.subject == Subject::stop) {
    worker.stopped = true;
  }
}

bool Workers::wait_until(const std::function<bool(const Worker&)>& is_done, Seconds limit) {
  const Clock::time_point start = Clock::now();
  while (!std::ranges::all_of(by_rank_, [&](const auto& entry) { return is_done(entry.second); })) {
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
  const auto held = lock();
  const KeySet set{++key_sets_};
  for (; !keys.empty(); keys.pop_back()) {
    send_to_all(message_of(Subject::key, set, [&](Encoder& out) {
      put_context(out, local.context());
      put_evaluation_key(out, keys.back());
    }));
  }
  send_to_all(message_of(Subject::load, set, [&](Encoder& out) {
    put_context(out, local.context());
    out.put_number(static_cast<std::uint64_t>(local.path()));
  }));
  wait_until([&](const Worker& worker) { return worker.newest_keys == set; }, key_patience);
  return set;
}

void Workers::drop_keys(KeySet keys) {
  const auto held = lock();
  send_to_all(message_of(Subject::drop, keys));
}

int Workers::cores(int threads) const {
  int total = 0;
  for (const auto& [rank, worker] : by_rank_) {
    total += worker.capacity(threads);
  }
  return total;
}

std::optional<int> Workers::idle_rank(KeySet keys, int threads) const {
  const Clock::time_point now = Clock::now();
  for (const auto& [rank, worker] : by_rank_) {
    if (worker.batches < worker.capacity(threads) && worker.newest_keys >= keys &&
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

void Workers::submit(int rank, KeySet keys, const Batch& batch) {
  network_->send(rank, batch_message(keys, batch));
  ++by_rank_.at(rank).batches;
}

std::optional<Batch> Workers::collect(KeySet keys, const Context& context) {
  while (const std::optional<Message> message = network_->poll()) {
    MessageReader answer(*message);
    note(message->sender, answer);
    if (answer.subject == Subject::batch && answer.keys == keys) {
      return get_batch(answer.body, context);
    }
  }
  return std::nullopt;
}

/// The best of a few round trips, halved.
std::optional<Seconds> Workers::time_echo(std::size_t bytes) {
  const auto message =
      message_of(Subject::echo, {}, [&](Encoder& out) { out.write(Bytes(bytes)); });
  const int rank = by_rank_.rbegin()->first;
  Seconds best = Seconds::max();
  for (int trip = 0; trip < 5; ++trip) {
    const Clock::time_point start = Clock::now();
    network_->send(rank, message);
    ++by_rank_.at(rank).echoes;
    if (!wait_until([](const Worker& worker) { return worker.echoes == 0; }, echo_patience)) {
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

}  // namespace mktfhe::detail
