#include <algorithm>
#include <utility>

#include <mktfhe/evaluator.hpp>

#include "operators/src/cluster/workers.hpp"
#include "operators/src/evaluator/run.hpp"

namespace mktfhe {
namespace {

/// Keys go to the workers only after they have passed this process's checks. All ranks take one
/// path: each rounds in its own way, and timing decides which rank gets a gate.
Bootstrapper load(const Context& context, std::vector<EvaluationKey>& keys, KernelPath path,
                  bool keep_keys) {
  if (const auto workers = detail::Workers::current.lock()) {
    return {context, keys, std::max(path, workers->common_path())};
  }
  return {context, keep_keys ? keys : std::exchange(keys, {}), path};
}

bool releases_in_run(const Context& context, LastRotation last_rotation) {
  return context.parameters().refines_releases() && last_rotation == LastRotation::in_run;
}

}  // namespace

Evaluator::Evaluator(const Context& context, std::vector<EvaluationKey> keys, KernelPath path,
                     LastRotation last_rotation)
    : remasker_(std::make_shared<detail::Remasker>(context, keys)),
      bootstrapper_(load(context, keys, path, releases_in_run(context, last_rotation))) {
  if (releases_in_run(context, last_rotation)) {
    releaser_.emplace(context, keys, bootstrapper_.path());
  }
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
  detail::Wires wires(circuit.netlist(), renewed ? *renewed : inputs,
                      detail::zeros_for(inputs, *remasker_));
  const std::function<void()> save =
      options.checkpoint.empty() ? nullptr : detail::resume(wires, inputs, bootstrapper_, options);
  detail::run_gates(wires, bootstrapper_, remote_keys_.get(), save, options);
  std::vector<EncryptedInteger> outputs = wires.outputs(circuit.output_ranges());
  if (releaser_) {
    if (save) {
      save();  // so that a stop from here on loses no gate
    }
    detail::release_all(outputs, *releaser_, Releaser::Under::own_keys,
                        {.threads = options.threads, .should_stop = options.should_stop});
  }
  return outputs;
}

std::vector<EncryptedInteger> Evaluator::release(std::vector<EncryptedInteger> values,
                                                 std::vector<EvaluationKey> keys,
                                                 const RunOptions& options) const {
  const Releaser releaser(bootstrapper_.context(), std::move(keys), bootstrapper_.path());
  detail::release_all(values, releaser, Releaser::Under::every_key, options);
  return values;
}

}  // namespace mktfhe
