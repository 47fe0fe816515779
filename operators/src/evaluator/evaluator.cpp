#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/evaluator.hpp>

#include "operators/src/cluster/workers.hpp"
#include "operators/src/evaluator/checkpoint.hpp"
#include "operators/src/evaluator/dispatcher.hpp"
#include "operators/src/evaluator/renewal.hpp"
#include "operators/src/evaluator/run_checks.hpp"

namespace mktfhe {
namespace {

using detail::Checkpoint;
using detail::Clock;
using detail::PartySet;
using detail::Wires;

/// Says yes once an interval.
class Ticker {
 public:
  explicit Ticker(Seconds interval) : interval_(interval) {}

  bool is_due() {
    const Clock::time_point now = Clock::now();
    const bool due = now - last_ >= interval_;
    if (due) {
      last_ = now;
    }
    return due;
  }

 private:
  Seconds interval_;
  Clock::time_point last_ = Clock::now();
};

PartySet set_of(const std::vector<PartyId>& parties, const std::vector<PartyId>& everyone) {
  PartySet set;
  for (const PartyId& party : parties) {
    set.set(std::ranges::find(everyone, party) - everyone.begin());
  }
  return set;
}

detail::Scheduler schedule(const detail::Netlist& netlist, const Wires& wires,
                           const Bootstrapper& bootstrapper) {
  const std::vector<PartyId>& everyone = bootstrapper.parties();
  std::vector<PartySet> input_bits;
  input_bits.reserve(netlist.input_bits);
  for (const Ciphertext* bit : wires.input_bits()) {
    input_bits.push_back(set_of(bit->parties(), everyone));
  }
  const PartySet joining =
      detail::joining_parties(bootstrapper.context().parameters(), everyone.size());
  return {netlist, gate_parties(netlist, input_bits, joining), wires.done()};
}

Wires resume(const Checkpoint& checkpoint, const Wires& fresh, const RunOptions& options) {
  try {
    return checkpoint.load(fresh);
  } catch (const Error& error) {
    if (options.on_warning) {
      options.on_warning(fmt::format("{}; starting from the beginning", error.what()));
    }
    return fresh;
  }
}

void run_gates(const detail::Netlist& netlist, Wires& wires, const Bootstrapper& bootstrapper,
               const detail::RemoteKeys* remote, const std::optional<Checkpoint>& checkpoint,
               const RunOptions& options) {
  detail::Scheduler scheduler = schedule(netlist, wires, bootstrapper);
  detail::Dispatcher dispatcher(bootstrapper, remote, options.threads, scheduler, wires);
  const std::size_t total = netlist.gates.size();
  const auto report = [&, resumed = total - scheduler.unfinished(), start = Clock::now()] {
    if (options.on_progress) {
      options.on_progress({.done = total - scheduler.unfinished(),
                           .total = total,
                           .resumed = resumed,
                           .remote = dispatcher.remote_gates(),
                           .elapsed = Clock::now() - start});
    }
  };

  Ticker reporting(options.progress_interval);
  Ticker saving(options.checkpoint_interval);
  report();
  while (scheduler.unfinished() > 0) {
    const bool stopping = options.should_stop && options.should_stop();
    if (checkpoint && (stopping || saving.is_due())) {
      checkpoint->save(wires);
    }
    if (stopping) {
      throw Cancelled(
          fmt::format("stopped after {} of {} bootstraps", total - scheduler.unfinished(), total));
    }
    dispatcher.step();
    if (scheduler.unfinished() == 0 || reporting.is_due()) {
      report();
    }
  }
}

/// Keys go to the workers only after they have passed this process's checks. All ranks take one
/// path: each rounds in its own way, and timing decides which rank gets a gate.
Bootstrapper load(const Context& context, std::vector<EvaluationKey>& keys, KernelPath path) {
  const std::shared_ptr<detail::Workers> workers = detail::Workers::current();
  return workers ? Bootstrapper(context, keys, std::max(path, workers->common_path()))
                 : Bootstrapper(context, std::move(keys), path);
}

}  // namespace

std::optional<Seconds> Progress::remaining() const {
  if (done == resumed) {
    return std::nullopt;
  }
  return elapsed * static_cast<double>(total - done) / static_cast<double>(done - resumed);
}

Evaluator::Evaluator(const Context& context, std::vector<EvaluationKey> keys, KernelPath path)
    : remasker_(std::make_shared<detail::Remasker>(context, keys)),
      bootstrapper_(load(context, keys, path)) {
  if (auto workers = detail::Workers::current()) {
    remote_keys_ =
        std::make_shared<detail::RemoteKeys>(std::move(workers), bootstrapper_, std::move(keys));
  }
}

std::vector<EncryptedInteger> Evaluator::run(const Circuit& circuit,
                                             const std::vector<EncryptedInteger>& inputs,
                                             const RunOptions& options) const {
  detail::check_run(bootstrapper_, circuit, inputs);
  const detail::Netlist& netlist = circuit.netlist();
  const auto renewed = detail::renewed_inputs(inputs, bootstrapper_, *remasker_, options);
  Wires wires(netlist, renewed ? *renewed : inputs);
  std::optional<Checkpoint> checkpoint;
  if (!options.checkpoint.empty()) {
    checkpoint.emplace(options.checkpoint, bootstrapper_.context(), bootstrapper_.parties(),
                       netlist, inputs);
    wires = resume(*checkpoint, wires, options);
  }
  run_gates(netlist, wires, bootstrapper_, remote_keys_.get(), checkpoint, options);
  return wires.outputs(circuit.output_ranges());
}

}  // namespace mktfhe
