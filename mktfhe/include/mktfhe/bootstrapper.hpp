#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/gates.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/lookup.hpp>

namespace mktfhe {

namespace detail {
enum class KeyLevels;
}

/// The code that multiplies polynomials. Keys and ciphertexts are the same for all.
enum class KernelPath { avx512, avx2, fftw };

std::string_view name_of(KernelPath path);
/// Those that this CPU has, fastest first.
std::vector<KernelPath> available_kernel_paths();
/// The fastest, unless the environment variable MKTFHE_KERNEL names another.
KernelPath default_kernel_path();

/// Bootstraps with the parties' evaluation keys. Copies share the loaded keys, and any number of
/// threads may call one at once.
class Bootstrapper {
 public:
  /// Each key is released once loaded, so keys that are moved in are never held twice.
  /// Throws, naming the party, for a key that is doubled, missing or of another context.
  Bootstrapper(const Context& context, std::vector<EvaluationKey> keys,
               KernelPath path = default_kernel_path());

  const Context& context() const;
  /// In rising order.
  const std::vector<PartyId>& parties() const;
  KernelPath path() const;
  /// The memory of the loaded keys, with the part that all parties share.
  std::size_t key_bytes() const;
  /// The batch beyond which a bootstrap gets no cheaper.
  std::size_t batch_size() const;

  /// Replaces each ciphertext by a new one of 1 if its phase lay in [1/4, 3/4), and else of 0.
  /// A batch reads the keys once. Its ciphertexts may have different parties, and each pays only
  /// for its own. The output does not depend on the rest of the batch.
  void bootstrap(std::span<Ciphertext> batch) const;
  /// Likewise with a table for each ciphertext, at one rotation each: the outputs of the first, by
  /// shift and then by lane, then those of the second, and so on. They are under the parties of the
  /// ciphertext and of all its table's entries. Throws for a malformed table.
  std::vector<Ciphertext> look_up(std::span<const Ciphertext> batch,
                                  std::span<const Lookup> lookups) const;

  Ciphertext gate(Gate gate, const Ciphertext& a, const Ciphertext& b) const;

 private:
  friend class Releaser;
  Bootstrapper(const Context& context, std::vector<EvaluationKey> keys, KernelPath path,
               detail::KeyLevels levels);

  struct Keys;
  std::shared_ptr<const Keys> keys_;
};

}  // namespace mktfhe
