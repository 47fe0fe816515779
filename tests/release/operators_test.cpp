// The headers of mktfhe::operators, as release 1.0.0 installed them.
#include <gtest/gtest.h>

#include <type_traits>

#include <mktfhe/bit.hpp>
#include <mktfhe/circuit.hpp>
#include <mktfhe/cluster.hpp>
#include <mktfhe/evaluator.hpp>
#include <mktfhe/integer.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/word_operators.hpp>

namespace {

using namespace mktfhe;
using Values = std::vector<BigInt>;

static_assert(Circuit::max_bootstraps >= 32'000'000);
static_assert(std::is_nothrow_move_assignable_v<Circuit> && std::is_base_of_v<Error, Cancelled>);
static_assert(std::is_same_v<Seconds, std::chrono::duration<double>>);
static_assert(static_cast<int>(CircuitStyle::paper) == 1 && static_cast<int>(Adders::shallow) == 1);
static_assert(static_cast<int>(Operator::add) == 0 && static_cast<int>(Operator::divide) == 3);

TEST(Bits, EveryOperator) {
  EXPECT_EQ(Bit().constant(), false);
  EXPECT_EQ((!Bit(false)).constant(), true);
  Circuit circuit;
  const Bit a = circuit.input({0, 1}).bit(0);
  const Bit b = circuit.input({0, 1}).bits().front();
  EXPECT_EQ(a.constant(), std::nullopt);
  for (const Bit& bit : {!a, a & b, a | b, a ^ b, gate(Gate::Nor, a, b), select(b, b, a)}) {
    circuit.output(bit);
  }
  EXPECT_EQ(circuit.evaluate({1, 0}), (Values{0, 0, 1, 1, 0, 1}));
}

TEST(Integers, EveryOperatorInEveryStyle) {
  for (const CircuitOptions& options :
       {CircuitOptions{},
        CircuitOptions{CircuitStyle::paper, Adders::ripple, NoiseWeight{4}, false},
        CircuitOptions{.style = CircuitStyle::fast,
                       .adders = Adders::shallow,
                       .noise_budget = {16},
                       .simplify = true}}) {
    Circuit circuit(options);
    const Integer a = circuit.input({-20, 20});
    const Integer b = circuit.input({1, 7});
    const std::vector<Integer> terms{a, b, 3, BigInt(4), Integer()};
    const auto [quotient, remainder, invalid] = divide(a, b);
    const Division narrow = divide(a, b, 2);
    const Division copy{narrow.quotient, narrow.remainder, narrow.invalid};
    const std::vector<std::pair<Integer, int>> cases{{a + b, -9},
                                                     {a - b, -17},
                                                     {-a, 13},
                                                     {a * b, -52},
                                                     {a << 2, -52},
                                                     {a >> 2, -4},
                                                     {shift_left(a, b), -208},
                                                     {a / 5, -2},
                                                     {square(a), 169},
                                                     {abs(a), 13},
                                                     {sum(terms), -2},
                                                     {multiply_fixed(a, b, 0), -52},
                                                     {Integer(a < b), 1},
                                                     {Integer(a > b), 0},
                                                     {Integer(a <= -13), 1},
                                                     {Integer(a >= 0), 0},
                                                     {Integer(equal(b, 4)), 1},
                                                     {select(a.is_negative(), b, a), 4},
                                                     {quotient, -3},
                                                     {remainder, -1},
                                                     {Integer(invalid), 0},
                                                     {Integer(copy.invalid), 1},
                                                     {a.assume({-16, 0}), -13},
                                                     {Integer(a.fits({-8, 7})), 0},
                                                     {Integer(b.bits(), b.range()), 4}};
    Values expected;
    for (const auto& [value, number] : cases) {
      circuit.output(value);
      expected.emplace_back(number);
    }
    EXPECT_EQ(circuit.evaluate({-13, 4}), expected);
    EXPECT_EQ(a.width(), 6);
    EXPECT_EQ(circuit.options().style, options.style);
    EXPECT_TRUE(circuit.input_ranges().at(1) == Range(1, 7));
    EXPECT_TRUE(circuit.output_ranges().at(0) == Range(-19, 27));
    EXPECT_THROW(circuit.evaluate({21, 4}), Error);
  }
}

TEST(Words, TheFourOperatorsAndTheirCosts) {
  EXPECT_EQ(operator_circuit(Operator::add, 4).evaluate({7, 1}), Values{-8});
  EXPECT_EQ(operator_circuit(Operator::subtract, 4).evaluate({2, 5}), Values{-3});
  EXPECT_EQ(operator_circuit(Operator::divide, 4).evaluate({-23, 5}), (Values{-4, -3, 0}));
  const Circuit circuit = operator_circuit(Operator::multiply, 4, {CircuitStyle::paper});
  EXPECT_EQ(circuit.evaluate({-8, 7}), Values{-56});
  const CircuitCost cost = circuit.cost();
  const CircuitCost copy{cost.bootstraps, cost.output_refreshes, cost.depth, cost.noise};
  EXPECT_EQ(copy.total(), cost.bootstraps + cost.output_refreshes);
  EXPECT_EQ(cost.bootstraps, 76U);
  EXPECT_LT(failure_log2(circuit, presets::std128(), 2), -100);
  EXPECT_EQ(&circuit.netlist(), &circuit.netlist());
}

TEST(Evaluation, WithEveryOption) {
  Cluster cluster;
  ASSERT_EQ(cluster.is_worker() ? cluster.serve() : cluster.ranks(), 1);
  EXPECT_GE(available_cores(), 1);
  const Context context = Context::create(presets::insecure_test());
  const Party north(context, "north");
  const Evaluator server(context, {north.evaluation_key()}, KernelPath::fftw);
  EXPECT_EQ(server.bootstrapper().path(), KernelPath::fftw);
  const Circuit circuit = operator_circuit(Operator::multiply, 4);
  const std::vector inputs{north.encrypt(-8, {-8, 7}), north.encrypt(7, {-8, 7})};

  Progress last;
  const RunOptions by_position{1,
                               [&](const Progress& progress) { last = progress; },
                               Seconds(1),
                               [] { return false; },
                               std::filesystem::path(),
                               Seconds(30),
                               [](const std::string& warning) { ADD_FAILURE() << warning; }};
  EXPECT_EQ(decrypt(server.run(circuit, inputs, by_position), {&north, 1}), Values{-56});
  EXPECT_TRUE(last.done == last.total && last.total > 0 && last.resumed + last.remote == 0);
  EXPECT_GT(last.elapsed.count(), 0);
  EXPECT_EQ((Progress{3, 7, 1, 0, Seconds(1)}).remaining(), Seconds(2));

  const RunOptions by_name{.threads = 0,
                           .on_progress = {},
                           .progress_interval = Seconds(1),
                           .should_stop = [] { return true; },
                           .checkpoint = {},
                           .checkpoint_interval = Seconds(1),
                           .on_warning = {}};
  EXPECT_THROW(server.run(circuit, inputs, by_name), Cancelled);
  EXPECT_THROW(Evaluator(context, {north.evaluation_key()}).run(circuit, {}), Error);
}

}  // namespace
