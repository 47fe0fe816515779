// The last rotation of a bit that the parties are going to open.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <mktfhe/bootstrapper.hpp>

namespace mktfhe {

namespace detail {
class Remasker;
}

/// Bootstraps with all three levels of release keys. Its outputs have thousands of times less noise
/// than a gate's and twice the margin, so a share floods them `NoiseModel::flooding_ratio` times
/// over. Copies share the keys, and any number of threads may call one at once.
class Releaser {
 public:
  /// Whose shares it takes to open a released bit.
  enum class Under { every_key, own_keys };

  /// Throws unless the parameters have release keys, and as `Bootstrapper` does for wrong keys.
  Releaser(const Context& context, std::vector<EvaluationKey> keys,
           KernelPath path = default_kernel_path());

  /// Replaces each bit by a released one. Whether it was a constant, an upload, or equal to
  /// another, its mask and noise are new: they follow from `job` and from its number, which counts
  /// on from `first`. The keys are transformed anew for each batch, which takes about as long as
  /// ten bits. A constant has no keys of its own, and throws under `own_keys`.
  void release(std::span<Ciphertext> batch, const Fingerprint& job, std::uint64_t first = 0,
               Under under = Under::every_key) const;

 private:
  std::shared_ptr<const detail::Remasker> remasker_;
  Bootstrapper bootstrapper_;
};

}  // namespace mktfhe
