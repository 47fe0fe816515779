#include <gtest/gtest.h>

#include <cmath>
#include <iterator>
#include <numeric>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/word_operators.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/lent/netlist.hpp"
#include "operators/lent/wires.hpp"
#include "tests/operators/circuit_support.hpp"

namespace mktfhe::test {
namespace {

/// Two parties, who take turns at the inputs, and their server.
class Session {
 public:
  explicit Session(const Parameters& parameters)
      : context_(Context::create(parameters)),
        parties_{Party(context_, "north"), Party(context_, "south")},
        server_(context_, evaluation_keys(parties_)),
        model_(parameters, 2) {}

  CircuitOptions options(CircuitStyle style = CircuitStyle::fast) const {
    return {.style = style, .noise_budget = model_.budget()};
  }

  Values run(const Circuit& circuit, const Values& in) const {
    return decrypt(server_.run(circuit, encrypt(circuit, in)), parties_);
  }

  /// Runs the gates one by one and opens the input of each. It must be the clear circuit's phase,
  /// with noise as wide as the ciphertext says, and fail no more often than the target.
  void expect_tracked_noise(const Circuit& circuit, const Values& in) const {
    const detail::Netlist& netlist = circuit.netlist();
    const std::vector<EncryptedInteger> inputs = encrypt(circuit, in);
    const detail::ClearWires clear(circuit, in);
    detail::Wires wires(netlist, inputs);
    double mean_square = 0;
    for (detail::GateIndex gate = 0; gate < netlist.gates.size(); ++gate) {
      const Ciphertext input = wires.input_of(gate);
      const Ciphertext noise = input - Ciphertext(clear.value_of(netlist.gates[gate].selector));
      const double deviations =
          detail::noise_of(noise, false, parties_) / std::sqrt(input.variance());
      const auto weight = static_cast<int>(input.variance() / model_.rotation_variance());
      EXPECT_LT(std::abs(deviations), 6.5);
      const Lookup lookup = wires.lookup_of(gate);
      EXPECT_LE(model_.lookup_failure_log2(weight, netlist.gates[gate].margin / 256.0,
                                           static_cast<int>(lookup.lanes)),
                -128);
      mean_square += deviations * deviations / static_cast<double>(netlist.gates.size());
      wires.complete({&gate, 1}, server_.bootstrapper().look_up({&input, 1}, {&lookup, 1}));
    }
    // Gates share wires, so this is a mean over far fewer independent samples than gates.
    EXPECT_LT(mean_square, 2.5);
    EXPECT_GT(mean_square, 0.3);
  }

 private:
  std::vector<EncryptedInteger> encrypt(const Circuit& circuit, const Values& in) const {
    std::vector<EncryptedInteger> inputs;
    inputs.reserve(in.size());
    for (std::size_t i = 0; i < in.size(); ++i) {
      inputs.push_back(parties_.at(i % 2).encrypt(in[i], circuit.input_ranges()[i]));
    }
    return inputs;
  }

  Context context_;
  std::array<Party, 2> parties_;
  Evaluator server_;
  NoiseModel model_;
};

void expect_right_operators(const Session& session, CircuitStyle style) {
  const auto run = [&](Operator op, const Values& in) {
    return session.run(operator_circuit(op, 3, session.options(style)), in);
  };
  EXPECT_EQ(run(Operator::add, {3, 2}), Values{-3});
  EXPECT_EQ(run(Operator::subtract, {-1, 3}), Values{-4});
  EXPECT_EQ(run(Operator::multiply, {-4, 3}), Values{-12});
  EXPECT_EQ(run(Operator::divide, {-11, 3}), (Values{-3, -2, 0}));
}

/// A chain of additions in which the first two inputs come back at every step, a tall sum, and
/// narrow gates and tables on their results.
Circuit noisy_circuit(const CircuitOptions& options) {
  const auto chain = [](const Inputs& in) {
    const Integer repeated = in[0] + in[1];
    const auto step = [&](const Integer& total, const Integer& term) {
      return (total + term + repeated).assume(term.range());
    };
    const Integer chained = std::accumulate(in.begin(), in.begin() + 8, Integer(), step);
    const Integer total = sum(in);
    return Inputs{select(chained < total, chained, total), Integer(equal(chained, repeated)),
                  total * repeated};
  };
  return build(std::vector(20, Range(0, 63)), chain, options);
}

Values noisy_inputs() {
  Values in(20);
  std::iota(in.begin(), in.end(), 37);
  return in;
}

TEST(EncryptedOperators, AreRightInBothStyles) {
  const Session session(presets::insecure_test());
  for (const CircuitStyle style : {CircuitStyle::fast, CircuitStyle::paper}) {
    expect_right_operators(session, style);
    const Circuit divider = operator_circuit(Operator::divide, 3, session.options(style));
    EXPECT_EQ(session.run(divider, {9, 0}).at(2), 1);
    EXPECT_EQ(session.run(divider, {-4, -1}).at(2), 1);
  }
}

TEST(EncryptedOperators, MatchTheClearCircuitOnRecodedProductsAndTheRest) {
  const Session session(presets::insecure_test());
  const auto results = [](const Inputs& in) {
    return Inputs{multiply_fixed(in[0], in[1], 12),
                  square(in[0]),
                  in[1] / 7,
                  look_up(in[1].assume({-4, 3}), Values{3, -1, 4, 1, -5, 9, 2, -6}),
                  bit_length(square(in[0]).bits()),
                  select(in[0] < in[1], abs(in[0]), shift_left(in[1], in[0].assume({0, 3})))};
  };
  for (const Adders adders : {Adders::ripple, Adders::shallow}) {
    CircuitOptions options = session.options();
    options.adders = adders;
    const Circuit circuit = build({{-512, 511}, {-1024, 1023}}, results, options);
    EXPECT_EQ(session.run(circuit, {-333, 901}), circuit.evaluate({-333, 901}));
  }
}

TEST(EncryptedOperators, MatchTheClearCircuitWithTablesInEveryKeyMode) {
  const auto results = [](const Inputs& in) {
    const Integer a = in[0] + in[1];
    const Integer b = in[0] - in[1];
    Values table(128);
    std::ranges::generate(table, [entry = 1]() mutable { return entry = entry * 37 % 251; });
    return Inputs{a * b, dot_fixed(Inputs{a, b}, Inputs{in[0], a}, 19),
                  shift_left(a, b.assume({0, 7})), look_up(a.assume({0, 127}), table),
                  divide(a, in[1].assume({-32, 31})).quotient};
  };
  for (const KeyMode mode : all_key_modes) {
    const Session session(presets::insecure_test(mode));
    // Its own budget, and the narrower one that the same keys have at full size.
    const NoiseBudget own = session.options().noise_budget;
    for (NoiseBudget budget : {own, NoiseModel(presets::std128(mode), 2).budget()}) {
      budget.tables.weight = own.tables.weight;
      const Circuit circuit =
          build(std::vector(2, Range::of_signed_bits(20)), results, {.noise_budget = budget});
      EXPECT_GT(circuit.netlist().table_weight, 0);
      EXPECT_EQ(session.run(circuit, {-333'333, 490'151}), circuit.evaluate({-333'333, 490'151}));
    }
  }
}

TEST(EncryptedOperators, StayWithinTheTrackedNoise) {
  const Session session(presets::insecure_test());
  session.expect_tracked_noise(noisy_circuit(session.options()), noisy_inputs());
}

TEST(SlowEncryptedOperators, AreRightOnThePaperPreset) {
  const Session session(presets::paper(2));
  expect_right_operators(session, CircuitStyle::paper);
  expect_right_operators(session, CircuitStyle::fast);
}

TEST(SlowEncryptedOperators, AreRightAndWithinTheTrackedNoiseOnStd128) {
  const Session session(presets::std128());
  expect_right_operators(session, CircuitStyle::fast);
  const Circuit multiplier = operator_circuit(Operator::multiply, 9, session.options());
  EXPECT_EQ(session.run(multiplier, {-256, 171}), Values{-256 * 171});
  session.expect_tracked_noise(noisy_circuit(session.options()), noisy_inputs());
}

}  // namespace
}  // namespace mktfhe::test
