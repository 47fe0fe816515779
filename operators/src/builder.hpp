#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/lent/fork_safe_mutex.hpp"
#include "operators/src/counter_shape.hpp"
#include "operators/src/graph.hpp"

namespace mktfhe::detail {

/// `coefficient * bit`, in quarters of the torus unless a `Scale` gives the unit.
struct Operand {
  int coefficient;
  Bit bit;
};

/// The phase `offset + unit * sum of some operands`, which stays `margin` away from 1/4 and 3/4.
/// All are angles.
struct Scale {
  int unit;
  int offset;
  int margin;
};

/// The state behind a `Circuit`, and the only code that looks inside a `Bit`. It keeps every gate
/// within the noise budget, and every bit within reach of one refresh.
///
/// The static members find the circuit from their bits, and need none for constants.
class Builder {
 public:
  /// Bounds the additions that form a gate's input, and the ciphertexts that one bit keeps alive.
  static constexpr int max_terms = 64;

  explicit Builder(const CircuitOptions& options);
  Builder(const Builder&) = delete;
  Builder& operator=(const Builder&) = delete;
  ~Builder() { *self_ = nullptr; }

  /// The circuit of `bit`, or `known` for a constant. Throws if it is another, or is gone.
  static Builder* of(const Bit& bit, Builder* known = nullptr);
  static Builder* of(std::span<const Bit> bits, Builder* known);
  static Builder* of(const Integer& value, Builder* known) { return of(value.bits(), known); }

  /// The gate on `offset_eighths/8 + sum of the operands`. An even offset must be 0 or 4, with even
  /// coefficients. Operands that had to be refreshed are replaced by their fresh wires.
  static Bit bootstrap(std::span<Operand> operands, int offset_eighths, std::string_view name,
                       Grain grain = Grain::fine);
  /// Likewise, or nothing if the gate passes the noise budget even on fresh wires.
  static std::optional<Bit> try_bootstrap(std::span<Operand> operands, int offset_eighths,
                                          std::string_view name, Grain grain = Grain::fine);
  /// The gate on any scale, in a circuit with counters. It refreshes nothing, and gives nothing if
  /// it is too noisy, or asks for less than a quarter turn of an operand that is not fine.
  static std::optional<Bit> try_rotate(std::span<const Operand> operands, const Scale& scale,
                                       std::string_view name, Grain grain = Grain::fine);
  static Bit rotate(std::span<const Operand> operands, const Scale& scale, std::string_view name);
  /// The sum of up to `fan_in` operands, which must be 0 or 1 modulo 4. Free, unless it is too
  /// noisy.
  static Bit combine(std::span<Operand> operands);
  /// The same sum modulo 4, with each wire once and then a constant.
  static std::vector<Operand> merged(std::span<const Operand> operands);
  /// The same value on one fresh wire.
  static Bit refresh(const Bit& bit);
  /// The same value on one fine wire: see `Grain`.
  static Bit fine(const Bit& bit);
  /// The same value on another fine wire, with noise of its own. `bit` must be one wire.
  static Bit copy(const Bit& bit);
  static Bit invert(Bit bit);

  /// Whether two bits are the same form. Different forms may still have the same value.
  static bool identical(const Bit& a, const Bit& b);
  /// Whether both are one wire or its complement.
  static bool same_wire(const Bit& a, const Bit& b);
  /// A constant, or one wire with no noise but its own.
  static bool is_fresh(const Bit& bit);
  /// A constant, or one fine wire.
  static bool is_fine(const Bit& bit);
  static std::uint32_t depth(const Bit& bit);
  /// How many wires a parity may have. Constants have no circuit.
  static int fan_in(const Builder* builder);

  /// Whether sums are built of `Counter`s, as with fast ripple adders where the budget allows.
  /// Without them every wire has the amplitude of a quarter turn.
  bool has_counters() const { return counters_.window > 1; }
  const CounterShape& counters() const { return counters_; }
  /// Whether gates that differ in their offset alone are one rotation.
  bool has_taps() const { return has_counters() && options_.noise_budget.switching > 0; }
  /// Whether a narrow gate may add fine wires whose steps, in eighths, have this sum of squares.
  bool allows_narrow_gate(int squares) const;

  /// Whether a rotation may have several lanes and encrypted entries. What follows needs that.
  bool has_tables() const { return has_counters() && options_.noise_budget.tables.lanes > 0; }
  /// In the first quarter for 0, and in the second for 1. The bit is no constant.
  Selector selector(const Bit& bit);
  /// In the quarters of -T1, -T0, T0 and T1 as `low + 2 * high` counts up.
  Selector selector(const Bit& low, const Bit& high);
  /// T0, T1, -T0 or -T1, on one analog wire. No entry reads an input.
  Linear pick(Selector selector, std::array<Linear, 2> entries);
  /// Whether `choose` takes the bit as it is. `entry` refreshes one that it does not.
  bool is_entry(const Bit& bit) const;
  Bit entry(const Bit& bit);
  /// The bit that a bit's selector picks, at one lane of a rotation. It keeps their noise.
  Bit choose(const Selector& selector, const Bit& if_false, const Bit& if_true);
  /// `angle` if the bit is set. Less than a quarter turn takes a fine bit.
  static Linear at_angle(const Bit& bit, int angle);
  /// The gate on any wires, or nothing if it is too noisy.
  std::optional<Bit> try_gate(GateInput input, std::string_view name, Grain grain = Grain::fine);

  const CircuitOptions& options() const { return options_; }
  const std::vector<Range>& input_ranges() const { return input_ranges_; }
  const std::vector<Range>& output_ranges() const { return output_ranges_; }
  Integer input(const Range& range);
  void output(const Integer& value);
  /// Every output bit will be XORed with `zero`.
  void seal(const Bit& zero);
  void begin_stage(std::string name) { graph_.begin_stage(std::move(name)); }
  const Netlist& netlist() const;

 private:
  friend class CellScope;

  static Builder* of(std::span<const Operand> operands);
  static Form sum_of(std::span<const Operand> operands);
  static bool refresh_noisiest(std::span<Operand> operands);

  Bit bit_of(WireIndex wire, bool inverted) const;
  /// Whether equal gates are built once.
  bool shares_gates() const;
  int norm_of(const Form& form, int factor) const;
  bool is_within_budget(const GateInput& input) const;
  bool is_within_budget(const Phase& phase) const;
  Bit emit(const GateInput& input, bool inverted, std::string_view name, Grain grain);
  Bit add_gate(const GateInput& input, bool inverted, std::string_view name, Grain grain);
  /// On `1/8 + sum of the operands`, which it refreshes as a gate's.
  Selector selector_of(std::span<Operand> operands);
  /// The same phase, or another for each quarter, from a rotation of one lane.
  Selector relay(const Selector& selector, int first_eighths, int second_eighths, Angle offset);
  Netlist::OutputBit fresh_wire(const Bit& bit);
  void label_new_gates(std::string_view name);

  CircuitOptions options_;
  CounterShape counters_;
  std::shared_ptr<Builder*> self_ = std::make_shared<Builder*>(this);
  Graph graph_{has_taps(), counters_.unit(), options_.noise_budget.tables};
  std::vector<Range> input_ranges_;
  std::vector<Range> output_ranges_;
  std::vector<Netlist::OutputBit> outputs_;
  std::optional<Bit> seal_;
  std::uint32_t cells_ = 0;
  std::string_view open_cell_;

  mutable ForkSafeMutex netlist_mutex_;
  mutable std::optional<Netlist> netlist_;
};

/// The gates that are built while it lives form one cell of a drawing. Cells do not nest.
class CellScope {
 public:
  /// Does nothing without a builder.
  CellScope(Builder* builder, std::string_view name);
  CellScope(const CellScope&) = delete;
  CellScope& operator=(const CellScope&) = delete;
  ~CellScope();

 private:
  Builder* builder_;
};

/// The one circuit of some bits, runs of bits and integers; null if all are constant.
template <typename... Values>
Builder* common_builder(const Values&... values) {
  Builder* builder = nullptr;
  ((builder = Builder::of(values, builder)), ...);
  return builder;
}

/// The options of that circuit. Constants fold to the same result under any.
template <typename... Values>
CircuitOptions options_of(const Values&... values) {
  const Builder* builder = common_builder(values...);
  return builder != nullptr ? builder->options() : CircuitOptions{};
}

template <typename... Values>
bool in_paper_style(const Values&... values) {
  return options_of(values...).style == CircuitStyle::paper;
}

}  // namespace mktfhe::detail
