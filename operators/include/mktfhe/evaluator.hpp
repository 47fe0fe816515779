#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/circuit.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/release.hpp>

namespace mktfhe {

namespace detail {
class Remasker;
struct RemoteKeys;
}  // namespace detail

using Seconds = std::chrono::duration<double>;

/// How far a run has come, in the circuit's bootstraps.
struct Progress {
  std::size_t done = 0;
  std::size_t total = 0;
  /// The part of `done` that came from a checkpoint.
  std::size_t resumed = 0;
  /// The part of `done` that other ranks of a `Cluster` did.
  std::size_t remote = 0;
};

/// The callbacks run on the thread that called `Evaluator::run`.
struct RunOptions {
  /// In each process; 0 for one a core.
  int threads = 0;
  /// Called at the start, at the end, and every `progress_interval` between.
  std::function<void(const Progress&)> on_progress;
  Seconds progress_interval{0.25};
  /// Asked at least ten times a second. On `true` the run saves its checkpoint and throws
  /// `Cancelled`.
  std::function<bool()> should_stop;
  /// Unless empty, the run resumes from this file if it holds a checkpoint of the same circuit,
  /// inputs and keys, and saves to it. The caller removes it once the result is safe.
  std::filesystem::path checkpoint;
  Seconds checkpoint_interval{30};
  /// A secret, for a checkpoint that others can write: only one that was saved under it resumes.
  std::optional<Seed> checkpoint_key;
  /// Told why a damaged or foreign checkpoint is not used. The run then starts afresh.
  std::function<void(const std::string&)> on_warning;
};

/// When outputs get the last rotation that their shares need, if the parameters have release keys.
enum class LastRotation {
  in_run,    ///< The evaluator keeps all levels of its keys.
  deferred,  ///< Left to `Evaluator::release`. The evaluator keeps the working level alone.
};

/// The server: it runs circuits on ciphertexts, with public keys alone.
/// One that is made while a `Cluster` lives spreads its runs over the cluster's ranks, on a kernel
/// path that they all have.
class Evaluator {
 public:
  /// Throws, naming the party, for a key that is doubled, missing or of another context.
  Evaluator(const Context& context, std::vector<EvaluationKey> keys,
            KernelPath path = default_kernel_path(),
            LastRotation last_rotation = LastRotation::in_run);

  const Bootstrapper& bootstrapper() const { return bootstrapper_; }

  /// The circuit's outputs. Each bit is constant, or else freshly bootstrapped under the keys of
  /// the inputs behind it, and released as `LastRotation` says. Inputs must have the circuit's
  /// ranges, be fresh, released or outputs of a run, and be under keys that the evaluator has.
  /// Throws if they are not, or if the circuit is too noisy for that many parties.
  std::vector<EncryptedInteger> run(const Circuit& circuit,
                                    const std::vector<EncryptedInteger>& inputs,
                                    const RunOptions& options = {}) const;

  /// Gives every bit the last rotation of a `Releaser`: it is then fresh, under every party's key,
  /// and flooded widely in a share. It takes the keys again, so that they need not have been held
  /// through a run. It runs in this process, and keeps no checkpoint.
  std::vector<EncryptedInteger> release(std::vector<EncryptedInteger> values,
                                        std::vector<EvaluationKey> keys,
                                        const RunOptions& options = {}) const;

 private:
  std::shared_ptr<const detail::Remasker> remasker_;
  Bootstrapper bootstrapper_;
  std::optional<Releaser> releaser_;
  std::shared_ptr<const detail::RemoteKeys> remote_keys_;
};

/// log2 of a bound on the chance that any bootstrap of a run, or the decryption of any output bit,
/// goes wrong.
double failure_log2(const Circuit& circuit, const Parameters& parameters, int parties);

/// The cores that this process may use.
int available_cores();

}  // namespace mktfhe
