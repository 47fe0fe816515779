#include <gmock/gmock.h>

#include <mktfhe/word_operators.hpp>

#include "operators/lent/prediction.hpp"
#include "operators/src/evaluator/scheduler.hpp"

namespace mktfhe::detail {
namespace {

using testing::ElementsAre;

PartySet only_party(std::size_t index) { return PartySet().set(index); }

/// Independent chains of gates, each on two input bits of its own.
Circuit chains(const std::vector<int>& lengths) {
  Circuit circuit({.style = CircuitStyle::paper, .simplify = false});
  std::vector<Integer> inputs(lengths.size());
  std::ranges::generate(inputs, [&] { return circuit.input({0, 3}); });
  for (auto length = lengths.begin(); const Integer& input : inputs) {
    Bit chain = input.bit(0);
    for (int left = *length++; left > 0; --left) {
      chain = chain & input.bit(1);
    }
    circuit.output(chain);
  }
  return circuit;
}

Circuit chains(int count, int length) { return chains(std::vector(count, length)); }

Scheduler scheduler_for(const Circuit& circuit, const Scheduler::Options& options,
                        std::vector<PartySet> parties = {}) {
  const Netlist& netlist = circuit.netlist();
  parties.resize(netlist.gates.size(), only_party(0));
  return {netlist, parties, std::vector<bool>(netlist.gates.size()), options};
}

TEST(Scheduler, SplitsReadyGatesAmongTheCores) {
  Scheduler scheduler = scheduler_for(chains(7, 1), {.cores = 2, .batch_size = 16});
  EXPECT_THAT(scheduler.take(), ElementsAre(0, 1, 2, 3));
  EXPECT_THAT(scheduler.take(), ElementsAre(4, 5, 6));
  EXPECT_FALSE(scheduler.has_ready());
}

TEST(Scheduler, FollowsTheLongestPathWithoutWaitingForALevel) {
  Scheduler scheduler = scheduler_for(chains(std::vector{1, 4, 2}), {});
  const std::vector<GateIndex> first = scheduler.take();
  const std::vector<GateIndex> slow = scheduler.take();
  EXPECT_THAT(first, ElementsAre(1));
  scheduler.complete(first);
  EXPECT_THAT(scheduler.take(), ElementsAre(2));
  scheduler.give_back(slow);
  EXPECT_THAT(scheduler.take(), ElementsAre(5));
  EXPECT_THAT(scheduler.take(), ElementsAre(0));
  EXPECT_EQ(scheduler.unfinished(), 6U);
}

TEST(Scheduler, LeavesGatesThatCanWaitToAnotherCoreIfThereIsOne) {
  const Circuit circuit = chains(std::vector{1, 1, 1, 1, 1, 20, 19});
  Scheduler two = scheduler_for(circuit, {.cores = 2, .batch_size = 4});
  EXPECT_THAT(two.take(), ElementsAre(5, 25));
  EXPECT_THAT(two.take(), ElementsAre(0, 1, 2, 3));
  EXPECT_THAT(scheduler_for(circuit, {.batch_size = 4}).take(), ElementsAre(5, 25, 0, 1));
}

TEST(Scheduler, StaysWithinAWindowOfMasksThatStretchesForIdleCores) {
  const auto gates_started = [](const Scheduler::Options& options) {
    Scheduler scheduler = scheduler_for(chains(100, 1), options, std::vector(100, PartySet(0b11)));
    std::size_t started = 0;
    while (scheduler.has_ready()) {
      started += scheduler.take().size();
    }
    return started;
  };
  EXPECT_EQ(gates_started({.cores = 2, .window = 8}), 4U);
  EXPECT_EQ(gates_started({.cores = 2, .common_masks = true, .window = 8}), 8U);
  EXPECT_EQ(gates_started({.cores = 10, .window = 8}), 20U);
}

TEST(Scheduler, FinishesEveryGateOnceAndAfterItsSourcesInAnyWindow) {
  const Circuit circuit = operator_circuit(Operator::multiply, 16, {});
  const Netlist& netlist = circuit.netlist();
  for (const std::uint64_t window : {1, 2, 9, 1000}) {
    Scheduler scheduler = scheduler_for(circuit, {.cores = 3, .batch_size = 4, .window = window});
    std::vector<int> runs(netlist.gates.size());
    while (scheduler.has_ready()) {
      const std::vector<GateIndex> batch = scheduler.take();
      for (const GateIndex gate : batch) {
        netlist.for_each_source(netlist.gates[gate], [&](WireIndex wire) {
          const auto source = netlist.driver_of(wire);
          EXPECT_TRUE(!source || runs[*source] == 1);
        });
      }
      std::ranges::for_each(batch, [&](GateIndex gate) { ++runs[gate]; });
      scheduler.complete(batch);
    }
    EXPECT_THAT(runs, testing::Each(1));
  }
}

TEST(Scheduler, BatchesGatesOfTheSameParties) {
  const PartySet a = only_party(0);
  const PartySet b = only_party(1);
  Scheduler scheduler = scheduler_for(chains(6, 1), {.batch_size = 4}, {b, a, b, a, b, a});
  EXPECT_THAT(scheduler.take(), ElementsAre(0, 2, 4, 1));
  EXPECT_THAT(scheduler.take(), ElementsAre(3, 5));
}

TEST(Scheduler, CollectiveKeysBringInEveryoneAfterOneGate) {
  const std::vector<PartySet> bits(2, only_party(1));
  const auto parties_with = [&](KeyMode mode) {
    return gate_parties(chains(1, 2).netlist(), bits, joining_parties(presets::std128(mode), 3));
  };
  EXPECT_THAT(parties_with(KeyMode::multi), ElementsAre(0b010, 0b010));
  EXPECT_THAT(parties_with(KeyMode::collective), ElementsAre(0b010, 0b111));
}

/// With one party a lone gate takes 2 s and a full batch 9 s; two parties take three times that.
GateCosts round_costs() {
  return {.by_parties = {{}, {Seconds{1}, Seconds{1}}, {Seconds{3}, Seconds{3}}},
          .batch_size = 8,
          .mask_bytes = 1000};
}

double predict(int count, int length, const Hardware& hardware, PartySet parties = only_party(0)) {
  return predict_time(chains(count, length), std::vector(count, parties), round_costs(), hardware)
      .count();
}

TEST(Prediction, WidthDividesAmongCoresAndDepthDoesNot) {
  EXPECT_EQ(predict(32, 1, {1, 1}), 4 * 9);
  EXPECT_EQ(predict(32, 1, {4, 4}), 9);
  EXPECT_EQ(predict(32, 1, {4, 4}, 0b11), 3 * 9);
  EXPECT_EQ(predict(32, 1, {64, 64}), 2);
  EXPECT_EQ(predict(1, 10, {64, 64}), 10 * 2);
}

TEST(Prediction, OtherRanksPayForTheirMessages) {
  const MessageCosts messages{.latency = Seconds{5}, .bytes_per_second = 8000};
  EXPECT_EQ(predict(16, 1, {2, 1, messages}), 9 + 2 * (5 + 1));
  EXPECT_EQ(predict(1, 10, {2, 1, messages}), 10 * 2);
}

TEST(Prediction, ShallowAddersAreForManyCores) {
  const auto is_shallow = [](int cores) {
    const auto build = [](Adders adders) {
      return operator_circuit(Operator::add, 64, {.adders = adders});
    };
    return shallow_if_faster(build(Adders::ripple), [&] { return build(Adders::shallow); },
                             std::vector(2, only_party(0)),
                             typical_gate_costs(presets::std128(), 1), {cores, cores})
        .has_value();
  };
  EXPECT_FALSE(is_shallow(1));
  EXPECT_TRUE(is_shallow(64));
}

TEST(Prediction, CalibrationCoversEveryPartyCount) {
  for (const KeyMode mode : all_key_modes) {
    const GateCosts costs = measure_gate_costs(presets::insecure_test(mode), 5, 2);
    ASSERT_EQ(costs.by_parties.size(), 6U);
    for (const BatchCost& cost : std::span(costs.by_parties).subspan(1)) {
      EXPECT_GT(cost.per_batch + cost.per_gate, Seconds{});
      EXPECT_GT(cost.per_batch + cost.per_table_gate, Seconds{});
    }
  }
  EXPECT_EQ(current_hardware(3).cores, 3);
  EXPECT_FALSE(hardware_with(512).messages.measured);
}

}  // namespace
}  // namespace mktfhe::detail
