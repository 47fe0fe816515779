#include <gmock/gmock.h>

#include <array>
#include <numeric>
#include <random>
#include <thread>

#include <mktfhe/error.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/lent/netlist.hpp"
#include "operators/src/graph.hpp"
#include "operators/src/logic.hpp"
#include "tests/operators/circuit_support.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::test {
namespace {

/// A bit of a circuit on six input bits, with its value for each of their 64 patterns.
struct TabledBit {
  Bit bit;
  std::uint64_t table;
};

/// Appends what a random operation makes of bits in the pool. Recent bits are preferred, so that
/// chains grow long and operands often share wires or coincide.
void grow(std::vector<TabledBit>& pool, std::mt19937& random) {
  const auto pick = [&] {
    const std::size_t reach = random() % 4 == 0 ? pool.size() : 6;
    const TabledBit& picked = pool[pool.size() - 1 - random() % reach];
    return random() % 2 == 0 ? picked : TabledBit{!picked.bit, ~picked.table};
  };
  const auto [a, b, c, d] = std::array{pick(), pick(), pick(), pick()};
  const std::uint64_t most = (a.table & b.table) | (c.table & (a.table | b.table));
  switch (random() % 8) {
    case 0:
      pool.push_back({a.bit & b.bit, a.table & b.table});
      break;
    case 1:
      pool.push_back(
          {detail::parity(std::array{a.bit, b.bit, c.bit}), a.table ^ b.table ^ c.table});
      break;
    case 2:
      pool.push_back({select(a.bit, b.bit, c.bit), (a.table & b.table) | (~a.table & c.table)});
      break;
    case 3:
      pool.push_back(
          {detail::xor_and(a.bit, b.bit, c.bit, d.bit), a.table ^ b.table ^ (c.table & d.table)});
      break;
    case 4:
      pool.push_back({detail::majority(a.bit, b.bit, c.bit), most});
      break;
    default:
      const auto [sum, carry] = detail::full_adder(a.bit, b.bit, c.bit);
      pool.push_back({carry, most});
      pool.push_back({sum, a.table ^ b.table ^ c.table});
  }
}

class Bits : public testing::TestWithParam<CircuitOptions> {};

INSTANTIATE_TEST_SUITE_P(, Bits, testing::ValuesIn(all_options()),
                         [](const auto& test) { return describe(test.param); });

TEST_P(Bits, GatesFollowTheirTruthTablesOnAnyOperands) {
  Circuit circuit(GetParam());
  const Bit a = circuit.input({0, 1}).bit(0);
  const Bit b = circuit.input({0, 1}).bit(0);
  const std::array operands{a, !a, b, !b, Bit(false), Bit(true)};
  for (const Gate kind : all_gates) {
    for (const Bit& left : operands) {
      for (const Bit& right : operands) {
        circuit.output(gate(kind, left, right));
      }
    }
  }
  expect_sound(circuit);
  for (const Values& in : all_values(circuit.input_ranges())) {
    const std::array values{in[0] == 1, in[0] == 0, in[1] == 1, in[1] == 0, false, true};
    Values expected;
    for (const Gate kind : all_gates) {
      for (const bool left : values) {
        for (const bool right : values) {
          expected.emplace_back(int{apply(kind, left, right)});
        }
      }
    }
    EXPECT_TRUE(gives(circuit, in, expected));
  }
}

TEST_P(Bits, RandomLogicMatchesItsTruthTables) {
  std::mt19937 random(1);
  for (int round = 0; round < 20; ++round) {
    Circuit circuit(GetParam());
    const Integer input = circuit.input({0, 63});
    std::vector<TabledBit> pool{{Bit(), 0}};
    for (int position = 0; position < 6; ++position) {
      // 0xaaaa..., 0xcccc..., 0xf0f0..., and so on.
      const std::uint64_t zeros = ~std::uint64_t{0} / ((std::uint64_t{1} << (1 << position)) + 1);
      pool.push_back({input.bit(position), ~zeros});
    }
    while (pool.size() < 200) {
      grow(pool, random);
    }
    for (const TabledBit& entry : pool) {
      circuit.output(entry.bit);
    }
    expect_sound(circuit);
    for (int pattern = 0; pattern < 64; ++pattern) {
      Values expected;
      for (const TabledBit& entry : pool) {
        expected.emplace_back((entry.table >> pattern) & 1U);
      }
      ASSERT_TRUE(gives(circuit, {pattern}, expected));
    }
  }
}

TEST_P(Bits, ALongChainOfFreeSumsStaysWithinTheBudget) {
  const Circuit circuit = build(
      std::vector(400, Range(0, 7)),
      [](const Inputs& in) { return Inputs{std::accumulate(in.begin(), in.end(), Integer())}; },
      GetParam());
  expect_sound(circuit);
  check(5, [&] {
    const Values in = draw_values(circuit.input_ranges());
    ASSERT_TRUE(gives(circuit, in, {std::accumulate(in.begin(), in.end(), BigInt())}));
  });
}

TEST_P(Bits, OneWireUsedManyTimesStaysWithinTheBudget) {
  const auto reuse = [](const Inputs& in) {
    const Inputs copies(199, in[0] + in[1]);
    return Inputs{sum(copies), std::accumulate(copies.begin(), copies.end(), in[1])};
  };
  const Circuit circuit = build({{-2, 1}, {0, 3}}, reuse, GetParam());
  expect_sound(circuit);
  for (const Values& in : all_values(circuit.input_ranges())) {
    EXPECT_TRUE(gives(circuit, in, {199 * (in[0] + in[1]), 199 * in[0] + 200 * in[1]}));
  }
}

TEST(Circuit, CountsAWireUsedTwiceInAmplitude) {
  Circuit circuit;
  const Integer x = circuit.input({0, 15});
  const Bit sum = detail::full_adder(x.bit(0), x.bit(1), x.bit(2)).sum;
  circuit.output(detail::majority(sum, x.bit(0), x.bit(3)));
  // 2*x0 + x1 + x2 + 2*carry + x3
  EXPECT_EQ(circuit.cost().noise.units, 4 + 1 + 1 + 4 + 1);
}

TEST(Circuit, CountsTwinGatesInAmplitude) {
  using Pair = std::array<Bit, 2>;
  const auto weight = [](const std::function<Pair(const Bit&, const Bit&)>& operands) {
    Circuit circuit({.style = CircuitStyle::paper, .simplify = false});
    const Integer x = circuit.input({0, 3});
    const auto [left, right] = operands(x.bit(0), x.bit(1));
    circuit.output(left & right);
    return circuit.cost().noise.units;
  };
  EXPECT_EQ(weight([](auto& a, auto& b) { return Pair{a & b, a | b}; }), 2);
  EXPECT_EQ(weight([](auto& a, auto& b) { return Pair{a & b, b & a}; }), 4);
  EXPECT_EQ(weight([](auto& a, auto& b) { return Pair{a & b, !((!a) | (!b))}; }), 4);
  EXPECT_EQ(weight([](auto& a, auto& b) { return Pair{a ^ b, !((!a) ^ b)}; }), 4);
  EXPECT_EQ(weight([](auto& a, auto& b) { return Pair{(a ^ b) & a, (b ^ a) & a}; }), 4);
  EXPECT_EQ(weight([](auto& a, auto&) { return Pair{a ^ Bit(false), a ^ Bit(true)}; }), 4);
}

TEST(Circuit, CountsLiveGatesByStage) {
  Circuit circuit;
  const Integer x = circuit.input({0, 15});
  circuit.output(x.bit(0) & x.bit(1));
  circuit.begin_stage("or");
  circuit.output(x.bit(0) | x.bit(1));
  circuit.begin_stage("dead");
  square(x + 77);
  begin_stage(x, "refresh");
  circuit.output(x);
  circuit.begin_stage("or");
  circuit.output(x.bit(2) | x.bit(3));
  EXPECT_EQ(circuit.stages(), (std::vector<StageCost>{{"", 1}, {"or", 2}, {"refresh", 4}}));
  EXPECT_THROW(circuit.seal({{x}}), InvalidArgument);
}

TEST(Circuit, SharesGatesUpToInversion) {
  Circuit circuit;
  const Integer x = circuit.input({0, 3});
  const Bit a = x.bit(0);
  const Bit b = x.bit(1);
  for (const Bit& bit : {a & b, b & a, gate(Gate::Nand, a, b), (!a) | (!b), a ^ b, (!b) ^ a}) {
    circuit.output(bit);
  }
  EXPECT_EQ(circuit.cost().total(), 2);
}

TEST(Circuit, SharesWholeExpressionsAndDropsDeadGates) {
  const Range word = Range::of_signed_bits(24);
  const Circuit once = build({word, word}, [](const Inputs& in) { return Inputs{in[0] * in[1]}; });
  const Circuit twice = build({word, word}, [](const Inputs& in) {
    const Inputs results{in[0] * in[1], divide(in[0], in[1]).quotient, in[0] * in[1]};
    return Inputs{results[0], results[2]};
  });
  EXPECT_EQ(twice.cost().total(), once.cost().total());
}

TEST(Circuit, FoldsConstants) {
  const Circuit circuit = build({{-9, 9}}, [](const Inputs& in) {
    const Integer& same = in[0];
    return Inputs{in[0] * 0 + 5, in[0] - same, divide(-100, 7).remainder, Integer(6) * 7 / 4};
  });
  EXPECT_EQ(circuit.cost().total(), 0);
  EXPECT_EQ(circuit.evaluate({3}), (Values{5, 0, -2, 10}));
}

TEST(Circuit, RefreshesReleasedInputsAndSumsWithoutCountingThemAsItsOwn) {
  const Circuit circuit =
      build({{0, 15}, {0, 15}}, [](const Inputs& in) { return Inputs{in[0], in[0] + in[1]}; });
  expect_sound(circuit);
  EXPECT_EQ(circuit.cost().bootstraps, 4);
  EXPECT_EQ(circuit.cost().output_refreshes, 4 + 4);
}

TEST(Circuit, KeepsEachInputsWorkApart) {
  const Range byte = Range::of_signed_bits(8);
  const Circuit circuit = build({byte, byte}, [](const Inputs& in) {
    return Inputs{square(in[0]) + 3 * in[0], square(in[1]) + 3 * in[1]};
  });
  const detail::Netlist& netlist = circuit.netlist();
  std::vector<unsigned> owners(8, 1);
  owners.resize(16, 2);
  for (const detail::Netlist::Node& gate : netlist.gates) {
    unsigned owner = 0;
    for (const detail::Term term : netlist.terms_of(gate.selector)) {
      owner |= owners[term.wire];
    }
    owners.push_back(owner);
  }
  EXPECT_THAT(owners, testing::Not(testing::Contains(3)));
}

TEST(Circuit, TakesInputsAfterGatesAndSurvivesAMove) {
  Circuit first;
  const Integer x = first.input({-8, 7});
  first.output(square(x));
  EXPECT_EQ(first.evaluate({-5}), Values{25});
  Circuit moved = std::move(first);
  moved.output(square(x) - moved.input({0, 99}));
  expect_sound(moved);
  EXPECT_EQ(moved.evaluate({-5, 90}), (Values{25, -65}));
}

TEST(Circuit, EvaluatesOnSeveralThreadsAtOnce) {
  const Circuit circuit =
      build({{0, 9999}}, [](const Inputs& in) { return Inputs{square(in[0])}; });
  std::vector<std::jthread> threads;
  for (const int x : {9999, 1234, 77}) {
    threads.emplace_back([&circuit, x] { EXPECT_EQ(circuit.evaluate({x}), Values{x * x}); });
  }
}

TEST(Circuit, RefusesValuesOfAnotherCircuit) {
  Circuit first;
  Circuit second;
  const Integer x = first.input({0, 7});
  const Integer y = second.input({0, 7});
  const auto mixed = refuses_with("two different circuits");
  EXPECT_THAT([&] { return x + y; }, mixed);
  EXPECT_THAT([&] { return x + (y << 8); }, mixed);
  EXPECT_THAT([&] { return x * y; }, mixed);
  EXPECT_THAT([&] { return x < y; }, mixed);
  EXPECT_THAT([&] { return x.bit(0) & y.bit(0); }, mixed);
  EXPECT_THAT([&] { second.output(x); }, mixed);
  EXPECT_TRUE(second.output_ranges().empty());
}

TEST(Circuit, RefusesValuesOfADestroyedCircuit) {
  const Integer orphan = Circuit().input({0, 7});
  const auto gone = refuses_with("destroyed");
  EXPECT_THAT([&] { return orphan + 1; }, gone);
  EXPECT_THAT([&] { Circuit().output(orphan); }, gone);
}

TEST(SlowGraph, TakesGatesUpToTheLimitAndRefusesTheNext) {
  detail::Graph graph;
  const detail::GateInput refresh{.addends = {{graph.add_input(), detail::half_turn}}};
  const auto add_gate = [&] {
    graph.add_gate(refresh, detail::Purpose::logic, detail::Grain::coarse);
  };
  for (std::size_t i = 0; i < Circuit::max_bootstraps; ++i) {
    add_gate();
  }
  EXPECT_THAT(add_gate, refuses_with("more than 32000000 bootstraps"));
}

TEST(Circuit, RefusesBadInputsAndOptions) {
  const Circuit circuit = build({{0, 7}}, [](const Inputs& in) { return in; });
  EXPECT_THAT([&] { circuit.evaluate({1, 2}); }, refuses_with("not 2"));
  EXPECT_THAT([&] { circuit.evaluate({8}); }, refuses_with("outside"));
  EXPECT_THAT([] { Circuit({.noise_budget = {3}}); }, refuses_with("budget"));
}

}  // namespace
}  // namespace mktfhe::test
