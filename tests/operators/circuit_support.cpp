#include "tests/operators/circuit_support.hpp"

#include <fmt/format.h>
#include <rapidcheck.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <tuple>

#include "operators/lent/netlist.hpp"

namespace mktfhe::test {
namespace {

using detail::Netlist;

/// Equal sources of noise are summed. A source is an output of a wire, or a lane of a packed table.
using Noise = std::map<std::tuple<bool, std::uint32_t, int>, int>;

/// Follows the noise of a run on some inputs, through the entries that they pick.
class NoiseTrace {
 public:
  NoiseTrace(const Netlist& netlist, const detail::ClearWires& wires)
      : netlist_(netlist), wires_(wires) {}

  int variance_of(const Netlist::Sum& sum) const {
    Noise noise;
    add(sum, 1, noise);
    int variance = 0;
    for (const auto& [source, multiple] : noise) {
      variance += multiple * multiple * (std::get<0>(source) ? netlist_.table_weight - 1 : 1);
    }
    return variance;
  }

 private:
  void add(const Netlist::Sum& sum, int factor, Noise& noise) const {
    for (const auto [wire, coefficient, output] : netlist_.terms_of(sum)) {
      noise[{false, wire, output}] += factor * coefficient;
      const std::optional<detail::GateIndex> driver = netlist_.driver_of(wire);
      if (driver && netlist_.table_of(netlist_.gates[*driver]).is_encrypted()) {
        const Netlist::Node& gate = netlist_.gates[*driver];
        const Netlist::Table& table = netlist_.table_of(gate);
        const Torus quarter = wires_.value_of(gate.selector) / eighths(2);
        const int multiple = factor * coefficient * (quarter < 2 ? 1 : -1);
        noise[{true, gate.table, output}] += multiple;
        add(table.entries[quarter % 2 * table.lanes() + output], multiple, noise);
      }
    }
  }

  const Netlist& netlist_;
  const detail::ClearWires& wires_;
};

detail::GateKind kind_of(const Netlist& netlist, const Netlist::Node& gate) {
  return {gate.margin, static_cast<int>(std::bit_ceil(netlist.table_of(gate).lanes()))};
}

/// The weight at 1/8 of a kind's noisiest gate.
int checked_weight(detail::GateKind kind, int norm, const NoiseBudget& budget) {
  if (kind.lanes > 1) {
    EXPECT_TRUE(kind.margin == 32 && kind.lanes <= budget.tables.lanes &&
                norm <= budget.tables.selector);
  }
  if (kind.margin < 32) {
    EXPECT_TRUE(kind.margin == 16 && budget.switching > 0);
    return 4 * norm + 3 * budget.switching;
  }
  return static_cast<int>(std::ceil(norm * 1024.0 / (kind.margin * kind.margin)));
}

/// Returns the sum of its squared coefficients.
int checked_sum(const Netlist& netlist, const Netlist::Sum& sum, std::size_t first_wire,
                std::size_t gate) {
  std::set<std::pair<detail::WireIndex, int>> outputs;
  int squares = 0;
  for (const auto [wire, coefficient, output] : netlist.terms_of(sum)) {
    EXPECT_TRUE(wire >= first_wire && wire < netlist.input_bits + gate &&
                outputs.emplace(wire, output).second);
    const std::optional<detail::GateIndex> driver = netlist.driver_of(wire);
    EXPECT_NE((driver ? netlist.gates.at(*driver).outputs : 1U) & (1U << output), 0U);
    squares += coefficient * coefficient;
  }
  return squares;
}

/// Rotations of constant tables have the same noise if they read the same wires and give the same
/// function of their sum, up to its sign.
void expect_no_twins(const Netlist& netlist) {
  std::set<std::pair<std::vector<detail::Term>, std::vector<Torus>>> seen;
  for (const Netlist::Node& gate : netlist.gates) {
    const Netlist::Table& table = netlist.table_of(gate);
    if (table.is_bit() || table.is_encrypted()) {
      continue;
    }
    const auto function = [&](Torus turn) {
      std::vector<Torus> values;
      for (std::size_t i = 0; i < table.entries.size(); ++i) {
        const std::size_t quarter =
            ((gate.selector.constant + turn) / eighths(2) + i / table.lanes()) % 4;
        const Torus entry = table.entries[quarter % 2 * table.lanes() + i % table.lanes()].constant;
        values.push_back(quarter < 2 ? entry : 0 - entry);
      }
      return values;
    };
    const std::span<const detail::Term> terms = netlist.terms_of(gate.selector);
    EXPECT_TRUE(seen.emplace(std::vector(terms.begin(), terms.end()),
                             std::min(function(0), function(eighths(4))))
                    .second);
  }
}

/// On these inputs no selector comes nearer than its margin to a quarter at which an output
/// changes, and none is noisier than the netlist says.
testing::AssertionResult keeps_its_bounds(const Circuit& circuit, const Values& in) {
  const Netlist& netlist = circuit.netlist();
  const detail::ClearWires wires(circuit, in);
  const NoiseTrace trace(netlist, wires);
  for (const Netlist::Node& gate : netlist.gates) {
    const bool is_bit = netlist.table_of(gate).is_bit();
    const double spacing = is_bit ? 128 : 64;
    for (unsigned taps = is_bit ? gate.outputs : 1; taps != 0; taps &= taps - 1) {
      const double angle =
          std::ldexp(wires.value_of(gate.selector), -24) + 16 * std::countr_zero(taps);
      if (std::abs(std::remainder(angle - 64, spacing)) < gate.margin) {
        return testing::AssertionFailure() << "a margin on " << describe(in);
      }
    }
    if (netlist.table_weight > 0 &&
        trace.variance_of(gate.selector) > netlist.norms.at(kind_of(netlist, gate))) {
      return testing::AssertionFailure() << "a gate's noise on " << describe(in);
    }
  }
  return testing::AssertionSuccess();
}

int draw_below(int bound) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, bound)); }

}  // namespace

std::vector<CircuitOptions> all_options() {
  std::vector<CircuitOptions> options{{.style = CircuitStyle::paper, .noise_budget = {4}},
                                      {.style = CircuitStyle::paper, .simplify = false},
                                      {.noise_budget = {4}, .simplify = false}};
  for (const int budget : {4, 8, 48}) {
    options.push_back({.noise_budget = {budget}});
    options.push_back({.adders = Adders::shallow, .noise_budget = {budget}});
  }
  // Counters of each window, the first two at the least budget that has them.
  for (const NoiseBudget budget : {NoiseBudget{68}, {256, 40}, {2386, 253}, {65536, 2000}}) {
    options.push_back({.noise_budget = budget});
  }
  options.push_back({.noise_budget = {1200, 253}, .simplify = false});
  // Tables of each width, at about the budgets of `std128` for 2, 8 and 16 parties and of two
  // multi-key ones.
  for (const NoiseBudget budget : {NoiseBudget{3156, 152, {8, 950, 2}},
                                   {384, 72, {8, 79, 2}},
                                   {99, 43, {4, 76, 2}},
                                   {2675, 270, {4, 1700, 2}}}) {
    options.push_back({.noise_budget = budget});
  }
  options.push_back({.noise_budget = {1100, 100, {2, 1, 3}}, .simplify = false});
  return options;
}

std::string describe(const CircuitOptions& options) {
  return fmt::format("{}_{}_budget{}{}", options.style == CircuitStyle::fast ? "fast" : "paper",
                     options.adders == Adders::ripple ? "ripple" : "shallow",
                     options.noise_budget.units, options.simplify ? "" : "_as_written");
}

std::string describe(const Values& values) {
  std::string text;
  for (const BigInt& value : values) {
    text += value.str() + ' ';
  }
  return text;
}

Circuit build(const std::vector<Range>& inputs, const Build& outputs,
              const CircuitOptions& options) {
  Circuit circuit(options);
  std::vector<Integer> values;
  values.reserve(inputs.size());
  for (const Range& range : inputs) {
    values.push_back(circuit.input(range));
  }
  for (const Integer& value : outputs(values)) {
    circuit.output(value);
  }
  return circuit;
}

void expect_sound(const Circuit& circuit) {
  const Netlist& netlist = circuit.netlist();
  expect_no_twins(netlist);
  std::vector<std::size_t> depth(netlist.input_bits);
  std::map<detail::GateKind, int> norms;
  CircuitCost cost;
  for (std::size_t index = 0; index < netlist.gates.size(); ++index) {
    const Netlist::Node& gate = netlist.gates[index];
    const int squares = checked_sum(netlist, gate.selector, 0, index);
    norms[kind_of(netlist, gate)] = std::max(norms[kind_of(netlist, gate)], squares);
    for (const Netlist::Sum& entry : netlist.table_of(gate).entries) {
      checked_sum(netlist, entry, netlist.input_bits, index);
    }
    std::size_t deepest = 0;
    netlist.for_each_source(
        gate, [&](detail::WireIndex wire) { deepest = std::max(deepest, depth.at(wire)); });
    depth.push_back(deepest + 1);
    ++(gate.only_refreshes_output ? cost.output_refreshes : cost.bootstraps);
    cost.depth = std::max(cost.depth, gate.only_refreshes_output ? 0 : depth.back());
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    EXPECT_TRUE(!output.wire ||
                netlist.table_of(netlist.gates.at(*output.wire - netlist.input_bits)).centre ==
                    eighths(1));
  }
  // Encrypted tables pass noise on, which `gives` follows.
  for (const auto& [kind, norm] : netlist.table_weight > 0 ? netlist.norms : norms) {
    EXPECT_GE(norm, norms.at(kind));
    cost.noise.units =
        std::max(cost.noise.units, checked_weight(kind, norm, circuit.options().noise_budget));
  }
  EXPECT_LE(cost.noise.units, circuit.options().noise_budget.units);
  // Twin gates, which only the paper's style keeps, may double a weight.
  const bool twins = circuit.options().style == CircuitStyle::paper && !circuit.options().simplify;
  EXPECT_GE(circuit.cost().noise.units, cost.noise.units);
  EXPECT_LE(circuit.cost().noise.units, twins ? 4 : cost.noise.units);
  EXPECT_EQ(cost.bootstraps, circuit.cost().bootstraps);
  EXPECT_EQ(cost.output_refreshes, circuit.cost().output_refreshes);
  EXPECT_EQ(cost.depth, circuit.cost().depth);
  EXPECT_EQ(netlist.labels.size(), circuit.options().simplify ? 0 : netlist.gates.size());
}

testing::AssertionResult gives(const Circuit& circuit, const Values& in, const Values& expected) {
  const Values results = circuit.evaluate(in);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (results.at(i) != expected[i] || !circuit.output_ranges()[i].contains(expected[i])) {
      return testing::AssertionFailure() << "output " << i << " on " << describe(in) << "is "
                                         << results[i] << ", expected " << expected[i];
    }
  }
  return keeps_its_bounds(circuit, in);
}

std::vector<Values> all_values(const std::vector<Range>& ranges) {
  std::vector<Values> choices{{}};
  for (const Range& range : ranges) {
    std::vector<Values> longer;
    for (const Values& choice : choices) {
      for (BigInt value = range.min(); value <= range.max(); ++value) {
        longer.push_back(choice);
        longer.back().push_back(value);
      }
    }
    choices = std::move(longer);
  }
  return choices;
}

void check(int times, const std::function<void()>& property) {
  rc::detail::TestParams parameters = rc::detail::configuration().testParams;
  parameters.maxSuccess = times;
  parameters.disableShrinking = true;
  const auto holds = [&] {
    property();
    return !testing::Test::HasFailure();
  };
  const rc::detail::TestResult result =
      rc::detail::checkTestable(holds, rc::detail::TestMetadata{}, parameters);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << message.str();
}

BigInt draw_value(const Range& range) {
  BigInt uniform;
  for (int bits = 0; bits < range.width() + 16; bits += 16) {
    uniform = (uniform << 16) + draw_below(1 << 16);
  }
  uniform = range.min() + uniform % (range.max() - range.min() + 1);
  const BigInt shorter = uniform / (BigInt(1) << draw_below(range.width()));
  const Values candidates{uniform,     uniform,     uniform,          uniform,
                          shorter,     shorter,     range.min() + 1,  range.max() - 1,
                          range.min(), range.max(), draw_below(3) - 1};
  return std::clamp(candidates[draw_below(static_cast<int>(candidates.size()))], range.min(),
                    range.max());
}

Values draw_values(const std::vector<Range>& ranges) {
  Values values(ranges.size());
  std::ranges::transform(ranges, values.begin(), draw_value);
  return values;
}

Range draw_range(int most_bits) {
  const int bits = 1 + draw_below(most_bits);
  const Range word = Range::of_signed_bits(bits);
  const BigInt a = draw_value(word);
  const BigInt b = draw_value(word);
  const std::vector<Range> candidates{
      word, word, Range::of_unsigned_bits(bits), {std::min(a, b), std::max(a, b)}, {a, a}};
  return candidates[draw_below(static_cast<int>(candidates.size()))];
}

}  // namespace mktfhe::test
