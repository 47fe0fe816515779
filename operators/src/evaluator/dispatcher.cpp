#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <map>

#include "operators/src/cluster/workers.hpp"
#include "operators/src/evaluator/run.hpp"
#include "operators/src/evaluator/scheduler.hpp"

namespace mktfhe::detail {
namespace {

/// A rank is late after this many of our own slowest batches, plus the allowance for messages.
/// It then sits out long enough that waiting for it costs little of the run.
constexpr double lateness_factor = 4;
constexpr Seconds message_allowance{0.1};
constexpr double rest_factor = 10;

/// Tickets are unique in the process, so that a late answer is never taken for one of a later run.
std::atomic<std::uint64_t> last_ticket = 0;

Scheduler schedule(const Wires& wires, const Bootstrapper& bootstrapper, std::size_t cores) {
  const std::vector<PartyId>& everyone = bootstrapper.parties();
  std::vector<PartySet> input_bits;
  for (const Ciphertext* bit : wires.input_bits()) {
    PartySet& set = input_bits.emplace_back();
    for (const PartyId& party : bit->parties()) {
      set.set(std::ranges::find(everyone, party) - everyone.begin());
    }
  }
  const PartySet joining = joining_parties(bootstrapper.context().parameters(), everyone.size());
  return {wires.netlist(),
          gate_parties(wires.netlist(), input_bits, joining),
          wires.done(),
          {cores, bootstrapper.batch_size(), joining.any()}};
}

/// Hands the scheduler's batches to whichever core is idle, here or on another rank, and puts the
/// results on the wires. One thread drives it, so that neither of those needs a lock.
class Dispatcher {
 public:
  Dispatcher(Wires& wires, const Bootstrapper& bootstrapper, const RemoteKeys* remote, int threads)
      : wires_(wires),
        bootstrapper_(bootstrapper),
        remote_(remote),
        remote_lock_(remote != nullptr ? remote->workers->lock() : decltype(remote_lock_)()),
        threads_(threads),
        scheduler_(schedule(wires, bootstrapper,
                            resolve_threads(threads) +
                                (remote != nullptr ? remote->workers->cores(threads) : 0))) {}

  std::size_t done() const { return wires_.done().size() - scheduler_.unfinished(); }
  std::size_t done_remotely() const { return done_remotely_; }

  /// Gives every idle core a batch, and waits for results, for at most a twentieth of a second.
  void step() {
    while (scheduler_.has_ready() && pool_.has_idle_thread()) {
      pool_.submit(bootstrapper_, launch(0));
    }
    if (remote_ == nullptr) {
      land_local(longest_wait);
      return;
    }
    Workers& workers = *remote_->workers;
    for (std::optional<int> rank;
         scheduler_.has_ready() && (rank = workers.idle_rank(remote_->set, threads_));) {
      workers.submit(*rank, remote_->set, launch(*rank));
    }
    land_local(workers.pause());
    while (auto batch = workers.collect(remote_->set, bootstrapper_.context())) {
      land(std::move(*batch));
    }
    take_back_overdue();
  }

 private:
  struct Flight {
    std::vector<GateIndex> gates;
    /// 0 is this process.
    int rank;
    Clock::time_point start;
  };

  Batch launch(int rank) {
    std::vector<GateIndex> gates = scheduler_.take();
    Batch batch{.ticket = ++last_ticket};
    for (const GateIndex gate : gates) {
      batch.ciphertexts.push_back(wires_.input_of(gate));
      batch.lookups.push_back(wires_.lookup_of(gate));
    }
    flights_.emplace(batch.ticket, Flight{std::move(gates), rank, Clock::now()});
    return batch;
  }

  void land_local(Seconds patience) {
    for (auto batch = pool_.collect(patience); batch; batch = pool_.collect({})) {
      land(std::move(*batch));
    }
  }

  void land(Batch batch) {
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
      done_remotely_ += flight.gates.size();
    }
  }

  void take_back_overdue() {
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
        remote_->workers->rest(flight.rank, rest_factor * allowed);
      }
      return overdue;
    });
  }

  Wires& wires_;
  const Bootstrapper& bootstrapper_;
  const RemoteKeys* remote_;
  std::unique_lock<std::recursive_mutex> remote_lock_;
  int threads_;
  Scheduler scheduler_;
  /// By ticket.
  std::map<std::uint64_t, Flight> flights_;
  std::optional<Seconds> slowest_local_batch_;
  std::size_t done_remotely_ = 0;
  ThreadPool pool_{threads_};
};

}  // namespace

void run_gates(Wires& wires, const Bootstrapper& bootstrapper, const RemoteKeys* remote,
               const std::function<void()>& save, const RunOptions& options) {
  Dispatcher dispatcher(wires, bootstrapper, remote, options.threads);
  Progress progress{
      .done = dispatcher.done(), .total = wires.done().size(), .resumed = dispatcher.done()};
  Clock::time_point saved = Clock::now();
  Clock::time_point reported;
  const auto report = [&] {
    reported = Clock::now();
    if (options.on_progress) {
      options.on_progress(progress);
    }
  };
  report();
  while (progress.done < progress.total) {
    const bool stopping = options.should_stop && options.should_stop();
    if (save && (stopping || Clock::now() - saved >= options.checkpoint_interval)) {
      saved = Clock::now();
      save();
    }
    if (stopping) {
      throw Cancelled(
          fmt::format("stopped after {} of {} bootstraps", progress.done, progress.total));
    }
    dispatcher.step();
    progress.done = dispatcher.done();
    progress.remote = dispatcher.done_remotely();
    if (progress.done == progress.total || Clock::now() - reported >= options.progress_interval) {
      report();
    }
  }
}

}  // namespace mktfhe::detail
