#include <algorithm>

#include <mktfhe/evaluator.hpp>

#include "operators/src/cluster/workers.hpp"
#include "operators/src/evaluator/run.hpp"

namespace mktfhe {
namespace {

/// Keys go to the workers only after they have passed this process's checks. All ranks take one
/// path: each rounds in its own way, and timing decides which rank gets a gate.
Bootstrapper load(const Context& context, std::vector<EvaluationKey>& keys, KernelPath path) {
  const std::shared_ptr<detail::Workers> workers = detail::Workers::current.lock();
  return workers ? Bootstrapper(context, keys, std::max(path, workers->common_path()))
                 : Bootstrapper(context, std::move(keys), path);
}

}  // namespace

Evaluator::Evaluator(const Context& context, std::vector<EvaluationKey> keys, KernelPath path)
    : remasker_(std::make_shared<detail::Remasker>(context, keys)),
      bootstrapper_(load(context, keys, path)) {
  if (auto workers = detail::Workers::current.lock()) {
    const detail::KeySet sent = workers->send_keys(bootstrapper_, std::move(keys));
    remote_keys_ = std::make_shared<detail::RemoteKeys>(std::move(workers), sent);
  }
}

std::vector<EncryptedInteger> Evaluator::run(const Circuit& circuit,
                                             const std::vector<EncryptedInteger>& inputs,
                                             const RunOptions& options) const {
  detail::check_run(bootstrapper_, circuit, inputs);
  const auto renewed = detail::renewed_inputs(inputs, bootstrapper_, *remasker_, options);
  detail::Wires wires(circuit.netlist(), renewed ? *renewed : inputs);
  const std::function<void()> save =
      options.checkpoint.empty() ? nullptr : detail::resume(wires, inputs, bootstrapper_, options);
  detail::run_gates(wires, bootstrapper_, remote_keys_.get(), save, options);
  return wires.outputs(circuit.output_ranges());
}

}  // namespace mktfhe
