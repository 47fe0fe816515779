#include <gtest/gtest.h>

#include <array>
#include <map>
#include <set>

#include <mktfhe/error.hpp>
#include <mktfhe/word_operators.hpp>

#include "operators/lent/netlist.hpp"
#include "operators/lent/paper_arrays.hpp"
#include "tests/operators/circuit_support.hpp"

namespace mktfhe::test {
namespace {

constexpr std::array all_operators{Operator::add, Operator::subtract, Operator::multiply,
                                   Operator::divide};
constexpr CircuitOptions paper{.style = CircuitStyle::paper};

BigInt wrapped(const BigInt& value, const Range& word) {
  const BigInt size = word.max() - word.min() + 1;
  return value + (value > word.max() ? -size : 0) + (value < word.min() ? size : 0);
}

testing::AssertionResult computes(const Circuit& circuit, Operator op, const Values& in) {
  const BigInt& a = in[0];
  const BigInt& b = in[1];
  const Range& word = circuit.input_ranges()[1];
  switch (op) {
    case Operator::add:
      return gives(circuit, in, {wrapped(a + b, word)});
    case Operator::subtract:
      return gives(circuit, in, {wrapped(a - b, word)});
    case Operator::multiply:
      return gives(circuit, in, {a * b});
    case Operator::divide:
      break;
  }
  if (b != 0 && word.contains(a / b)) {
    return gives(circuit, in, {a / b, a % b, 0});
  }
  return testing::AssertionResult(circuit.evaluate(in).at(2) == 1)
         << describe(in) << "is not flagged";
}

class WordOperators : public testing::TestWithParam<CircuitOptions> {};

INSTANTIATE_TEST_SUITE_P(, WordOperators, testing::ValuesIn(all_options()),
                         [](const auto& test) { return describe(test.param); });

TEST_P(WordOperators, AreRightOnAllSmallWords) {
  for (const Operator op : all_operators) {
    for (int bits = 1; bits <= (op == Operator::divide ? 4 : 5); ++bits) {
      const Circuit circuit = operator_circuit(op, bits, GetParam());
      expect_sound(circuit);
      for (const Values& in : all_values(circuit.input_ranges())) {
        ASSERT_TRUE(computes(circuit, op, in)) << bits << " bits";
      }
    }
  }
}

TEST_P(WordOperators, AreRightUpTo64Bits) {
  int bits = 64;
  check(4, [&] {
    for (const Operator op : all_operators) {
      const Circuit circuit = operator_circuit(op, bits, GetParam());
      expect_sound(circuit);
      const Range& left = circuit.input_ranges()[0];
      const Range& word = circuit.input_ranges()[1];
      std::vector<Values> samples{{left.min(), word.min()}, {left.min(), -1}, {word.min(), -1},
                                  {left.max(), word.max()}, {word.min(), 1},  {left.max(), 0}};
      for (int sample = 0; sample < 12; ++sample) {
        // Random dividends rarely have a quotient that fits, so some are made from one.
        const Values parts = draw_values({word, word, word});
        samples.push_back(draw_values({left, word}));
        samples.push_back(
            {std::clamp(parts[0] * parts[1] + parts[2], left.min(), left.max()), parts[1]});
      }
      for (const Values& in : samples) {
        ASSERT_TRUE(computes(circuit, op, in)) << bits << " bits";
      }
    }
    bits = draw_value({6, 63}).convert_to<int>();
  });
}

TEST(WordOperatorCost, FastCircuitsMeetTheirBounds) {
  for (const std::size_t k : {1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 31, 32, 64}) {
    for (const int budget : {48, 1500}) {
      const auto bootstraps = [&](Operator op) {
        return operator_circuit(op, static_cast<int>(k), {.noise_budget = {budget}})
            .cost()
            .bootstraps;
      };
      SCOPED_TRACE(testing::Message() << k << " bits, budget " << budget);
      EXPECT_LE(bootstraps(Operator::add), k);
      EXPECT_LE(bootstraps(Operator::subtract), k);
      EXPECT_LE(bootstraps(Operator::multiply), std::min(2 * k * k, 9 * k * k / 8 + 8 * k));
      EXPECT_LE(bootstraps(Operator::divide), 2 * k * k + 16 * k);
    }
  }
}

TEST(WordOperatorCost, CountersMultiplyWithinTheirBoundsForTwoParties) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    const NoiseModel model(parameters, 2);
    for (const auto& [bits, most] : {std::pair(16, 300U), {32, 950U}, {64, 3300U}}) {
      const Circuit circuit =
          operator_circuit(Operator::multiply, bits, {.noise_budget = model.budget()});
      EXPECT_LE(circuit.cost().bootstraps, most) << bits << " bits";
    }
  }
}

TEST(WordOperatorCost, NoGateFailsMoreOftenThanTheTarget) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    for (int parties = 1; parties <= parameters->max_parties; ++parties) {
      const NoiseModel model(parameters, parties);
      Circuit circuit({.noise_budget = model.budget()});
      const Integer x = circuit.input(Range::of_signed_bits(24));
      const Integer product = x * circuit.input(x.range());
      circuit.output(select(product < square(x), product, x));
      circuit.output(divide(product, x + 1).quotient);
      circuit.output(look_up(circuit.input({0, 7}), std::vector<BigInt>{3, 1, 4, 1, 5, 9, 2, 6}));
      expect_sound(circuit);
      for (const auto& [kind, norm] : circuit.netlist().norms) {
        ASSERT_LE(model.lookup_failure_log2(norm, kind.margin / 256.0, kind.lanes), -128)
            << parties << " parties";
      }
    }
  }
}

TEST(WordOperatorCost, ASmallBudgetStillMultipliesWithinTheBound) {
  for (const std::size_t k : {10, 16, 32, 64}) {
    const Circuit circuit =
        operator_circuit(Operator::multiply, static_cast<int>(k), {.noise_budget = {8}});
    EXPECT_LE(circuit.cost().bootstraps, 2 * k * k);
  }
}

TEST(WordOperatorCost, ShallowAddersHaveLogarithmicDepth) {
  const CircuitOptions shallow{.adders = Adders::shallow};
  EXPECT_EQ(operator_circuit(Operator::add, 64).cost().depth, 64);
  EXPECT_LE(operator_circuit(Operator::add, 64, shallow).cost().depth, 7);
  EXPECT_LE(operator_circuit(Operator::subtract, 64, shallow).cost().depth, 7);
  EXPECT_LE(operator_circuit(Operator::multiply, 64, shallow).cost().depth, 32);
}

TEST(WordOperatorCost, PaperCircuitsCountAsDrawn) {
  for (const std::size_t k : {2, 3, 8, 64}) {
    const auto cost = [&](Operator op) {
      return operator_circuit(op, static_cast<int>(k), paper).cost();
    };
    EXPECT_EQ(cost(Operator::add).total(), 5 * k);
    EXPECT_EQ(cost(Operator::subtract).total(), 6 * k);
    EXPECT_EQ(cost(Operator::multiply).total(), k * k + 5 * k * (k - 1));
    EXPECT_EQ(cost(Operator::divide).total(), 7 * k * k + 25 * k - 9);
  }
}

std::map<std::string_view, std::size_t> cells_of(const Circuit& circuit) {
  std::map<std::string_view, std::size_t> counts;
  std::set<std::uint32_t> seen{0};
  for (const detail::Netlist::Label& label : circuit.netlist().labels) {
    if (seen.insert(label.cell).second) {
      ++counts[label.cell_name];
    }
  }
  return counts;
}

TEST(PaperCircuits, AreLabelledByCell) {
  using Counts = std::map<std::string_view, std::size_t>;
  EXPECT_EQ(cells_of(operator_circuit(Operator::add, 4, paper)), (Counts{{"0-adder", 4}}));
  EXPECT_EQ(cells_of(operator_circuit(Operator::multiply, 5, paper)),
            (Counts{{"0-adder", 6}, {"1-adder", 6}, {"2-adder", 8}}));
  EXPECT_EQ(cells_of(operator_circuit(Operator::divide, 3, paper)),
            (Counts{{"CAS", 9}, {"compensator", 4}, {"0-adder", 2}}));
}

TEST(PaperCircuits, HaveTwoInputGatesAlone) {
  for (const Operator op : all_operators) {
    const Circuit circuit = operator_circuit(op, 6, paper);
    for (const detail::Netlist::Node& gate : circuit.netlist().gates) {
      EXPECT_LE(gate.selector.term_count, 2);
    }
  }
}

TEST(PaperCells, AddTheirWeightedInputs) {
  using detail::Cell;
  struct Weights {
    Cell cell;
    int a, b, sum, carry;
  };
  for (const auto& [cell, a, b, sum, carry] :
       {Weights{Cell::adder0, 1, 1, 1, 2}, Weights{Cell::adder1, -1, 1, -1, 2},
        Weights{Cell::adder2, -1, -1, 1, -2}}) {
    const Circuit adder = detail::cell_circuit(cell);
    EXPECT_EQ(adder.cost().total(), 5);
    for (const Values& in : all_values(adder.input_ranges())) {
      const Values out = adder.evaluate(in);
      EXPECT_EQ(sum * out[0] + carry * out[1], a * in[0] + b * in[1] + in[2]);
    }
  }
  const Circuit cas = detail::cell_circuit(Cell::cas);
  EXPECT_EQ(cas.cost().total(), 7);
  for (const Values& in : all_values(cas.input_ranges())) {
    const Values out = cas.evaluate(in);
    EXPECT_EQ(out[0] + 2 * out[1], in[0] + (in[1] ^ in[3]) + in[2]);
  }
}

TEST(WordOperatorWidth, IsFrom1To64) {
  EXPECT_THROW(operator_circuit(Operator::add, 0), Error);
  EXPECT_THROW(operator_circuit(Operator::divide, 65), Error);
}

}  // namespace
}  // namespace mktfhe::test
