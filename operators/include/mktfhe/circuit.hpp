#pragma once

#include <cstddef>
#include <memory>
#include <vector>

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

struct CircuitOptions {
  CircuitStyle style = CircuitStyle::fast;
  Adders adders = Adders::ripple;
  /// A wire is refreshed before a gate's input would pass this. The default suits `std128` with up
  /// to 16 parties; `NoiseModel::budget` gives the exact one.
  NoiseWeight noise_budget{48};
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

  std::size_t total() const { return bootstraps + output_refreshes; }
};

/// A computation on integers, built once and then counted, evaluated in the clear or given to an
/// `Evaluator`. Building it takes one thread; its const members may then run on several.
class Circuit {
 public:
  /// Building refuses to go past this many bootstraps.
  static constexpr std::size_t max_bootstraps = 32'000'000;

  explicit Circuit(const CircuitOptions& options = {});
  Circuit(Circuit&&) noexcept;
  Circuit& operator=(Circuit&&) noexcept;
  ~Circuit();

  Integer input(const Range& range);
  void output(const Integer& value);
  void output(const Bit& bit) { output(Integer(bit)); }

  const CircuitOptions& options() const;
  const std::vector<Range>& input_ranges() const;
  const std::vector<Range>& output_ranges() const;
  CircuitCost cost() const;

  /// On clear values, with the result that the encrypted run gives, bit for bit.
  /// Throws for a wrong number of inputs or one outside its range.
  std::vector<BigInt> evaluate(const std::vector<BigInt>& inputs) const;

  /// The graph, for the library's own evaluators. It stays valid until the circuit changes.
  const detail::Netlist& netlist() const;

 private:
  std::unique_ptr<detail::Builder> builder_;
};

}  // namespace mktfhe
