#include "operators/src/evaluator/dispatcher.hpp"

#include <algorithm>
#include <atomic>

#include "operators/src/cluster/workers.hpp"

namespace mktfhe::detail {
namespace {

/// A rank is late after this many of our own slowest batches, plus the allowance for messages.
/// It then sits out long enough that waiting for it costs little of the run.
constexpr double lateness_factor = 4;
constexpr Seconds message_allowance{0.1};
constexpr double rest_factor = 10;

/// Unique in the process, so that a late answer is never taken for one of a later run.
std::uint64_t new_ticket() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

}  // namespace

Dispatcher::Dispatcher(const Bootstrapper& bootstrapper, const RemoteKeys* remote, int threads,
                       Scheduler& scheduler, Wires& wires)
    : bootstrapper_(bootstrapper),
      remote_(remote),
      threads_(threads),
      scheduler_(scheduler),
      wires_(wires),
      pool_(threads) {
  if (remote_ != nullptr) {
    remote_lock_ = remote_->workers().lock();
  }
}

void Dispatcher::step() {
  hand_out();
  const Seconds patience = remote_ != nullptr ? remote_->workers().pause() : longest_wait;
  for (auto batch = pool_.collect(patience); batch; batch = pool_.collect({})) {
    land(std::move(*batch));
  }
  if (remote_ != nullptr) {
    while (auto batch = remote_->workers().collect(*remote_)) {
      land(std::move(*batch));
    }
    take_back_overdue();
  }
}

void Dispatcher::hand_out() {
  const std::size_t cores =
      pool_.threads() + (remote_ != nullptr ? remote_->workers().cores(threads_) : 0);
  while (scheduler_.has_ready() && pool_.has_idle_thread()) {
    pool_.submit(bootstrapper_, launch(0, cores));
  }
  while (scheduler_.has_ready() && remote_ != nullptr) {
    const std::optional<int> rank = remote_->workers().idle_rank(*remote_, threads_);
    if (!rank) {
      break;
    }
    remote_->workers().submit(*rank, *remote_, launch(*rank, cores));
  }
}

Batch Dispatcher::launch(int rank, std::size_t cores) {
  std::vector<GateIndex> gates = scheduler_.take(cores, bootstrapper_.batch_size());
  Batch batch{.ticket = new_ticket()};
  for (const GateIndex gate : gates) {
    batch.ciphertexts.push_back(wires_.input_of(gate));
    batch.readouts.push_back(wires_.readout_of(gate));
  }
  flights_.emplace(batch.ticket, Flight{std::move(gates), rank, Clock::now()});
  return batch;
}

void Dispatcher::land(Batch batch) {
  const auto entry = flights_.extract(batch.ticket);
  if (entry.empty()) {
    return;  // it came too late, and went to another core
  }
  const Flight& flight = entry.mapped();
  wires_.complete(flight.gates, std::move(batch.ciphertexts));
  scheduler_.complete(flight.gates);
  if (flight.rank == 0) {
    const Seconds taken = Clock::now() - flight.start;
    slowest_local_batch_ = std::max(slowest_local_batch_.value_or(taken), taken);
  } else {
    remote_gates_ += flight.gates.size();
  }
}

void Dispatcher::take_back_overdue() {
  if (!slowest_local_batch_) {
    return;
  }
  const Seconds allowed = lateness_factor * *slowest_local_batch_ + message_allowance;
  const Clock::time_point now = Clock::now();
  std::erase_if(flights_, [&](const auto& entry) {
    const Flight& flight = entry.second;
    const bool overdue = flight.rank != 0 && now - flight.start > allowed;
    if (overdue) {
      scheduler_.give_back(flight.gates);
      remote_->workers().rest(flight.rank, rest_factor * allowed);
    }
    return overdue;
  });
}

}  // namespace mktfhe::detail
