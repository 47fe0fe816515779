#include "tests/operators/circuit_support.hpp"

#include <fmt/format.h>
#include <rapidcheck.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <sstream>

#include "operators/lent/netlist.hpp"

namespace mktfhe::test {
namespace {

using detail::Netlist;

/// The weight at 1/8, after checking that each term is its coefficient times its wire's amplitude.
int checked_weight(const Netlist& netlist, const Netlist::Node& gate, int switching) {
  int squares = 0;
  for (const detail::Term term : netlist.terms_of(gate)) {
    const detail::Readout source = term.wire < netlist.input_bits
                                       ? detail::Readout{}
                                       : netlist.gates.at(term.wire - netlist.input_bits).readout;
    EXPECT_EQ(static_cast<detail::Angle>(term.coefficient * source.amplitude), term.angle);
    EXPECT_NE(source.taps & (1U << term.tap), 0U);
    squares += term.coefficient * term.coefficient;
  }
  if (gate.margin < 32) {
    EXPECT_TRUE(gate.margin == 16 && switching > 0);
    return 4 * squares + 3 * switching;
  }
  return static_cast<int>(std::ceil(squares * 1024.0 / (gate.margin * gate.margin)));
}

void expect_distinct_earlier_wires(const Netlist& netlist, std::size_t gate) {
  std::vector<std::pair<detail::WireIndex, int>> taps;
  for (const detail::Term term : netlist.terms_of(netlist.gates[gate])) {
    taps.emplace_back(term.wire, term.tap);
  }
  std::ranges::sort(taps);
  ASSERT_TRUE(!taps.empty() && taps.size() <= 128) << taps.size();
  EXPECT_LT(taps.back().first, netlist.input_bits + gate);
  EXPECT_EQ(std::ranges::adjacent_find(taps), taps.end());
}

/// On these inputs no tap's phase comes nearer to 1/4 or 3/4 than its gate's margin.
bool keeps_its_margins(const Circuit& circuit, const Values& in) {
  const Netlist& netlist = circuit.netlist();
  const std::vector<detail::Angle> phases = detail::evaluate_phases(circuit, in);
  for (std::size_t index = netlist.input_bits; const Netlist::Node& gate : netlist.gates) {
    for (unsigned taps = gate.readout.taps; taps != 0; taps &= taps - 1) {
      if (std::abs((phases[index] + 16 * std::countr_zero(taps)) % 128 - 64) < gate.margin) {
        return false;
      }
    }
    ++index;
  }
  return true;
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
  std::vector<std::size_t> depth(netlist.input_bits);
  CircuitCost cost;
  for (std::size_t index = 0; index < netlist.gates.size(); ++index) {
    const Netlist::Node& gate = netlist.gates[index];
    expect_distinct_earlier_wires(netlist, index);
    cost.noise.units = std::max(
        cost.noise.units, checked_weight(netlist, gate, circuit.options().noise_budget.switching));
    std::size_t deepest = 0;
    for (const detail::Term term : netlist.terms_of(gate)) {
      deepest = std::max(deepest, depth.at(term.wire));
    }
    depth.push_back(deepest + 1);
    ++(gate.only_refreshes_output ? cost.output_refreshes : cost.bootstraps);
    cost.depth = std::max(cost.depth, gate.only_refreshes_output ? 0 : depth.back());
  }
  for (const Netlist::OutputBit& output : netlist.outputs) {
    EXPECT_TRUE(!output.wire ||
                netlist.gates.at(*output.wire - netlist.input_bits).readout.amplitude == 64);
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
  return testing::AssertionResult(keeps_its_margins(circuit, in)) << "a margin on " << describe(in);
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
