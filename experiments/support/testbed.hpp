#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/party.hpp>

#include "cli/support/progress_meter.hpp"
#include "experiments/support/experiment.hpp"

namespace mktfhe::experiments {

/// Ciphertexts, beside the values that they must hold.
template <typename Clear, typename Encrypted>
struct Tracked {
  std::vector<Clear> clear;
  std::vector<Encrypted> encrypted;

  Tracked& operator+=(const Tracked& other) {
    clear.insert(clear.end(), other.clear.begin(), other.clear.end());
    encrypted.insert(encrypted.end(), other.encrypted.begin(), other.encrypted.end());
    return *this;
  }
  friend Tracked operator+(Tracked first, const Tracked& second) { return first += second; }
};

using Bits = Tracked<bool, Ciphertext>;
using Integers = Tracked<BigInt, EncryptedInteger>;

struct TimedRun {
  Integers outputs;
  Effort effort;
};

/// Plays all parties and the server, with new keys, and shows the progress of their work.
class Testbed {
 public:
  /// `keep_keys` holds on to the evaluation keys, which the server would release once loaded.
  explicit Testbed(const Setting& setting, bool keep_keys = false);

  const std::vector<Party>& parties() const { return parties_; }
  const std::vector<EvaluationKey>& kept_keys() const { return kept_keys_; }
  const Bootstrapper& bootstrapper() const { return evaluator_.bootstrapper(); }
  /// For all parties, one after another, and for the server to load their keys.
  const Effort& keygen() const { return keygen_; }

  /// Starts a progress meter for that many bootstraps.
  void expect(std::string_view label, std::size_t bootstraps);
  /// Since then.
  std::size_t bootstraps_done() const { return done_; }

  /// Each under the keys of all parties, so that a bootstrap pays for them all.
  Bits random_bits(std::size_t count);
  BigInt random_value(const Range& range);
  Integers encrypt(std::size_t party, const BigInt& value, const Range& range) const;
  /// Under the keys of all parties.
  Integers encrypt_jointly(const BigInt& value, const Range& range) const;

  /// Shares the batch out among the threads.
  void bootstrap(std::span<Ciphertext> batch);
  std::vector<Ciphertext> look_up(std::span<const Ciphertext> batch,
                                  std::span<const Lookup> lookups);
  /// Likewise for a `Releaser`, from the kept keys.
  void release(std::span<Ciphertext> batch);
  /// The gate on each pair of bits, in one batch.
  Bits gate(Gate kind, const Bits& a, const Bits& b);
  /// Times the circuit, and throws unless its outputs decrypt to those of the clear circuit.
  TimedRun run(const Circuit& circuit, const Integers& inputs, std::string_view what);

  /// Decrypts by shares, and throws if a value is not what it must be.
  void check(const Integers& values, std::string_view what) const;

 private:
  /// On a part of a batch: the position of its first, and its size.
  using Work = std::function<void(std::size_t, std::size_t)>;

  void share_out(std::size_t size, const Work& work);
  Evaluator make_keys(const Setting& setting, bool keep_keys);
  void show_progress(std::size_t under_way);

  int threads_;
  std::mt19937_64 inputs_;
  std::vector<Party> parties_;
  std::vector<EvaluationKey> kept_keys_;
  Effort keygen_;
  Evaluator evaluator_;
  std::optional<cli::ProgressMeter> meter_;
  std::size_t expected_ = 0;
  std::size_t done_ = 0;
  std::uint64_t released_ = 0;
};

/// The bits as one-bit integers, which is what circuits take and parties give shares of.
Integers as_integers(const Bits& bits);

}  // namespace mktfhe::experiments
