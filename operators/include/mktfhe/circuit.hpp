#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include <mktfhe/choices.hpp>
#include <mktfhe/integer.hpp>
#include <mktfhe/noise.hpp>

namespace mktfhe {

namespace detail {
struct Netlist;
}

/// Both styles give the same results.
enum class CircuitStyle {
  fast,   ///< One bootstrap a full adder, and radix-4 products.
  paper,  ///< Two-input gates alone, wired as in Jiang et al.
};

enum class Adders {
  ripple,   ///< The fewest bootstraps.
  shallow,  ///< Logarithmic depth for more bootstraps: for many cores. Fast style only.
};

template <>
inline constexpr auto choice_words<CircuitStyle> =
    std::to_array<std::string_view>({"fast", "paper"});
template <>
inline constexpr auto choice_words<Adders> = std::to_array<std::string_view>({"ripple", "shallow"});

struct CircuitOptions {
  CircuitStyle style = CircuitStyle::fast;
  Adders adders = Adders::ripple;
  /// A wire is refreshed before a gate's input would pass this. The default suits `std128` with up
  /// to 11 parties; `NoiseModel::budget` gives the exact one.
  NoiseBudget noise_budget{48};
  /// Fold constants and remove dead gates. Without it, the paper's style also keeps repeated gates,
  /// so that they count as they are written.
  bool simplify = true;
};

struct CircuitCost {
  /// The circuit's own.
  std::size_t bootstraps = 0;
  /// Added so that every released bit is freshly bootstrapped.
  std::size_t output_refreshes = 0;
  /// The longest chain of the circuit's own bootstraps.
  std::size_t depth = 0;
  /// Of the noisiest gate.
  NoiseWeight noise;
  /// Its own bootstraps, counting one for each lane of a table.
  std::size_t size = 0;

  std::size_t total() const { return bootstraps + output_refreshes; }
};

/// The bootstraps that one named part of a circuit takes, output refreshes included.
struct StageCost {
  std::string name;
  std::size_t bootstraps = 0;

  bool operator==(const StageCost&) const = default;
};

/// A computation on integers, built once and then counted, evaluated in the clear or given to an
/// `Evaluator`. Building it takes one thread; its const members may then run on several.
class Circuit {
 public:
  /// Building refuses to go past this `CircuitCost::size`, which bounds its memory.
  static constexpr std::size_t max_bootstraps = 32'000'000;

  explicit Circuit(const CircuitOptions& options = {});
  Circuit(Circuit&&) noexcept;
  Circuit& operator=(Circuit&&) noexcept;
  ~Circuit();

  Integer input(const Range& range);
  void output(const Integer& value);
  void output(const Bit& bit) { output(Integer(bit)); }

  /// A ciphertext is under the keys of the inputs behind it alone. After this call every output
  /// bit, but for constants, is bootstrapped under the keys of all `sources`, so that no fewer
  /// shares open it. A source is some values under one set of keys, such as a party's inputs.
  /// Throws if the circuit has an output or a seal already.
  void seal(const std::vector<std::vector<Integer>>& sources);

  /// The gates that are built from now on count under this name. It may have been used before.
  void begin_stage(std::string name);

  const CircuitOptions& options() const;
  const std::vector<Range>& input_ranges() const;
  const std::vector<Range>& output_ranges() const;
  CircuitCost cost() const;
  /// Those that have bootstraps, in the order in which they began; they add up to `cost().total()`.
  /// Gates from before the first stage have an empty name.
  std::vector<StageCost> stages() const;

  /// On clear values, with the result that the encrypted run gives, bit for bit.
  /// Throws for a wrong number of inputs or one outside its range.
  std::vector<BigInt> evaluate(const std::vector<BigInt>& inputs) const;

  /// The graph, for the library's own evaluators. It stays valid until the circuit changes.
  const detail::Netlist& netlist() const;

 private:
  std::unique_ptr<detail::Builder> builder_;
};

}  // namespace mktfhe
