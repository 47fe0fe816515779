#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "operators/src/graph.hpp"

namespace mktfhe::detail {

/// `coefficient * bit`, in quarters of the torus.
struct Operand {
  int coefficient;
  Bit bit;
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

  /// The gate on `offset_eighths/8 + sum of the operands`. An even offset must be 0 or 4, with even
  /// coefficients. Operands that had to be refreshed are replaced by their fresh wires.
  static Bit bootstrap(std::span<Operand> operands, int offset_eighths, std::string_view name);
  /// Likewise, or nothing if the gate passes the noise budget even on fresh wires.
  static std::optional<Bit> try_bootstrap(std::span<Operand> operands, int offset_eighths,
                                          std::string_view name);
  /// The sum of up to four operands, which must be 0 or 1 modulo 4. Free, unless it is too noisy.
  static Bit combine(std::span<Operand> operands);
  /// The same value on one wire.
  static Bit refresh(const Bit& bit);
  static Bit invert(Bit bit);

  /// Whether two bits are the same form. Different forms may still have the same value.
  static bool identical(const Bit& a, const Bit& b);
  static std::uint32_t depth(const Bit& bit);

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
  bool shares_gates() const;
  bool bears(const Phase& phase) const;
  Bit emit(const Phase& phase, bool inverted, std::string_view name);
  Netlist::OutputBit fresh_wire(const Bit& bit);
  void label_new_gates(std::string_view name);

  CircuitOptions options_;
  std::shared_ptr<Builder*> self_ = std::make_shared<Builder*>(this);
  Graph graph_;
  std::vector<Range> input_ranges_;
  std::vector<Range> output_ranges_;
  std::vector<Netlist::OutputBit> outputs_;
  std::optional<Bit> seal_;
  std::uint32_t cells_ = 0;
  std::string_view open_cell_;

  mutable std::mutex netlist_mutex_;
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

inline Builder* builder_of(const Bit& bit, Builder* known) { return Builder::of(bit, known); }
Builder* builder_of(std::span<const Bit> bits, Builder* known);
Builder* builder_of(const Integer& value, Builder* known);

/// The one circuit of some bits, runs of bits and integers; null if all are constant.
template <typename... Values>
Builder* common_builder(const Values&... values) {
  Builder* builder = nullptr;
  ((builder = builder_of(values, builder)), ...);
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
