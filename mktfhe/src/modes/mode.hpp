// A key mode: how parties make keys, how the server bootstraps with them, and the noise of that.
// Each folder here is one. Its `rounds.cpp` is the parties' side; the rest sees no secret.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/key_rounds.hpp>

#include "mktfhe/src/stage_noise.hpp"

namespace mktfhe::detail {

struct Kernel;
class KeySwitcher;
class Rotator;

/// Of the parts of an `EvaluationKey` that differ between modes.
struct KeySizes {
  std::size_t rotation_bytes = 0;
  /// All members have one rotation key, which any of their evaluation keys may hold.
  bool shared_rotation = false;
  std::size_t joint_terms = 0;
};

/// The bits of each LWE key of a bootstrap, in the order of the key switch's output.
using LweKeys = std::vector<std::vector<std::int32_t>>;

/// Wherever `keys` are given, they have the right sizes and context, and rise by party.
class Mode {
 public:
  virtual ~Mode() = default;

  virtual std::span<const KeyRound> rounds() const = 0;
  /// Throws if the mode cannot run on values that are otherwise sound.
  virtual void check(const ParameterValues& /*values*/) const {}
  /// `step` is for the levels that the rotation uses.
  virtual StageNoise noise(const ParameterValues& values, int parties,
                           const StepNoise& step) const = 0;
  virtual KeySizes key_sizes(const Parameters& parameters, std::size_t members) const = 0;

  /// For measuring noise, which takes every secret. By default each party has its own.
  virtual LweKeys lwe_keys(std::span<const Party> parties,
                           std::span<const EvaluationKey> keys) const;

  /// Throws, naming the party, unless the keys were made for one another.
  virtual void check_keys(const Context& /*context*/,
                          std::span<const EvaluationKey> /*keys*/) const {}
  /// By default each party's ring key is switched to its own LWE key.
  virtual std::unique_ptr<KeySwitcher> load_switch(const Context& context, const Kernel& kernel,
                                                   std::span<const EvaluationKey> keys) const;
  /// Releases each key's `rotation` once it is loaded, or keeps a share in it.
  virtual std::unique_ptr<Rotator> load_rotation(const Context& context, const Kernel& kernel,
                                                 std::span<EvaluationKey> keys,
                                                 KeyLevels levels) const = 0;
};

const Mode& mode_of(KeyMode mode);

/// Sorts the keys by party. Throws, naming the party, for one that is doubled, missing, malformed
/// or made for other keys.
void sort_and_check(const Context& context, std::vector<EvaluationKey>& keys);

}  // namespace mktfhe::detail
