// Runs of circuits whose gates have several lanes and encrypted entries.
#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include <mktfhe/mktfhe.hpp>

#include "operators/lent/prediction.hpp"
#include "operators/lent/wires.hpp"
#include "tests/mktfhe/group.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::detail {
namespace {

using testing::HasSubstr;

Range operand_range() { return Range::of_signed_bits(24); }

/// Tables hold no inputs, so the operands are sums.
Circuit packed_circuit(const NoiseBudget& budget) {
  Circuit circuit({.noise_budget = budget});
  const Integer x = circuit.input(operand_range());
  const Integer y = circuit.input(operand_range());
  const Integer a = x + 3;
  const Integer b = y - 5;
  circuit.output(a * b);
  circuit.output(select(x < y, a, b));
  return circuit;
}

std::size_t gates_with_encrypted_tables(const Netlist& netlist) {
  return std::ranges::count_if(netlist.gates, [&](const Netlist::Node& gate) {
    return netlist.table_of(gate).is_encrypted();
  });
}

EncryptedInteger public_constant(int value) {
  EncryptedInteger constant{operand_range(), {}};
  for (int position = 0; position < operand_range().width(); ++position) {
    constant.bits.emplace_back(eighths(2 * (value >> position & 1)));
  }
  return constant;
}

struct PackedJob : test::Group {
  static constexpr int x = -1234567;
  static constexpr int y = 7654321;

  explicit PackedJob(const Parameters& parameters = presets::insecure_test(KeyMode::joint))
      : Group(parameters, 2) {}

  std::string refusal(const NoiseBudget& claimed) const {
    return test::refusal_of([&] { evaluator.run(packed_circuit(claimed), inputs); });
  }

  Evaluator evaluator{context, evaluation_keys(parties)};
  NoiseBudget budget = NoiseModel(context.parameters(), 2).budget();
  Circuit circuit = packed_circuit(budget);
  std::vector<EncryptedInteger> inputs{parties[0].encrypt(x, operand_range()),
                                       parties[1].encrypt(y, operand_range())};
};

class TablesInEachMode : public testing::TestWithParam<KeyMode> {
 protected:
  void SetUp() override { ASSERT_GT(gates_with_encrypted_tables(job.circuit.netlist()), 0U); }

  PackedJob job{presets::insecure_test(GetParam())};
};

TEST_P(TablesInEachMode, GiveTheSameCiphertextsOnAnyNumberOfThreads) {
  const auto result = job.evaluator.run(job.circuit, job.inputs, {.threads = 1});
  EXPECT_EQ(decrypt(result, job.parties).front(), BigInt(job.x + 3) * (job.y - 5));
  EXPECT_EQ(decrypt(result, job.parties).back(), job.x + 3);
  EXPECT_EQ(fingerprint_of(job.evaluator.run(job.circuit, job.inputs, {.threads = 7})),
            fingerprint_of(result));
}

TEST_P(TablesInEachMode, TakePublicConstantsAsSelectorsAndAsEntries) {
  const EncryptedInteger x = public_constant(job.x);
  const EncryptedInteger y = public_constant(job.y);
  for (const auto& inputs :
       {std::vector{x, job.inputs[1]}, std::vector{job.inputs[0], y}, std::vector{x, y}}) {
    EXPECT_EQ(decrypt(job.evaluator.run(job.circuit, inputs), job.parties),
              job.circuit.evaluate({job.x, job.y}));
  }
}

TEST_P(TablesInEachMode, ResumeToTheSameCiphertextsWhereverTheRunStops) {
  const test::ScratchFolder folder;
  Progress last;
  RunOptions options{.threads = 1,
                     .on_progress = [&](const Progress& progress) { last = progress; },
                     .progress_interval = {},
                     .checkpoint = folder / "job.checkpoint",
                     .on_warning = [](const std::string& text) { ADD_FAILURE() << text; }};
  RunOptions stopping = options;
  stopping.should_stop = [&] { return last.done > last.resumed; };
  while (last.done < job.circuit.cost().total()) {
    const std::size_t saved = last.done;
    ASSERT_THROW(job.evaluator.run(job.circuit, job.inputs, stopping), Cancelled);
    ASSERT_EQ(last.resumed, saved);
  }
  EXPECT_EQ(fingerprint_of(job.evaluator.run(job.circuit, job.inputs, options)),
            fingerprint_of(job.evaluator.run(job.circuit, job.inputs)));
}

INSTANTIATE_TEST_SUITE_P(, TablesInEachMode, testing::ValuesIn(all_key_modes),
                         [](const auto& mode) { return std::string(word_for(mode.param)); });

TEST(Tables, AreFormedOnceAndFreedAfterTheirLastGate) {
  const Circuit circuit = packed_circuit(NoiseModel(presets::insecure_test(), 2).budget());
  const Netlist& netlist = circuit.netlist();
  const std::vector inputs(2, public_constant(0));
  Wires wires(netlist, inputs);
  std::vector<Lookup> kept;
  std::set<const std::vector<Ciphertext>*> formed;
  std::set<std::uint32_t> tables;
  for (GateIndex gate = 0; gate < netlist.gates.size(); ++gate) {
    if (const auto& table = kept.emplace_back(wires.lookup_of(gate)).encrypted) {
      formed.insert(&table->entries());
      tables.insert(netlist.gates[gate].table);
    }
    wires.complete({&gate, 1}, std::vector<Ciphertext>(std::popcount(netlist.gates[gate].outputs)));
  }
  EXPECT_LT(tables.size(), gates_with_encrypted_tables(netlist));
  EXPECT_EQ(formed.size(), tables.size());
  EXPECT_EQ(wires.live_tables(), 0U);
}

TEST(Tables, AreRefusedByKeysThatCannotPackThem) {
  ParameterValues values = presets::insecure_test(KeyMode::joint).values();
  const NoiseBudget claimed = NoiseModel(Parameters(values), 2).budget();
  values.packing_keys = false;
  const PackedJob job{Parameters(values)};
  EXPECT_THAT(job.refusal(claimed),
              testing::AllOf(HasSubstr("no packing keys"), HasSubstr("`noise_budget`")));
  EXPECT_EQ(job.refusal(job.budget), "(accepted)");
}

TEST(Tables, AreRefusedIfTheyAreNoisierThanTheCircuitCountsOn) {
  const PackedJob job;
  NoiseBudget claimed = job.budget;
  claimed.tables.weight = 1;
  EXPECT_THAT(job.refusal(claimed), HasSubstr("only tables of weight"));
}

TEST(Tables, AreRefusedWithMoreLanesThanTheSwitchCarries) {
  ParameterValues values = presets::insecure_test(KeyMode::joint).values();
  const NoiseBudget wide = NoiseModel(Parameters(values), 2).budget();
  values.lwe_dimension *= 8;
  const PackedJob job{Parameters(values)};
  ASSERT_LT(job.budget.tables.lanes, wide.tables.lanes);
  NoiseBudget claimed = job.budget;
  claimed.tables.lanes = wide.tables.lanes;
  EXPECT_THAT(job.refusal(claimed), HasSubstr("and 8 lanes, but"));
  EXPECT_GT(failure_log2(packed_circuit(claimed), job.context.parameters(), 2), -100);
  EXPECT_LT(failure_log2(job.circuit, job.context.parameters(), 2), -115);
}

TEST(Tables, CostOnePackingEachOnRankZero) {
  const Circuit circuit = packed_circuit(NoiseModel(presets::insecure_test(), 2).budget());
  const Netlist& netlist = circuit.netlist();
  const auto seconds = [&](const BatchCost& cost) {
    const GateCosts costs{.by_parties = {{}, cost}, .batch_size = 4};
    return predict_time(circuit, std::vector(2, PartySet(1)), costs, {1, 1}).count();
  };
  double lanes = 0;
  for (const Netlist::Table& table : netlist.tables) {
    lanes += table.is_encrypted() ? static_cast<double>(std::bit_ceil(table.lanes())) : 0;
  }
  EXPECT_EQ(seconds({.per_lane = Seconds{1}}), lanes);
  EXPECT_EQ(seconds({.per_table_gate = Seconds{1}}), gates_with_encrypted_tables(netlist));
}

}  // namespace
}  // namespace mktfhe::detail
