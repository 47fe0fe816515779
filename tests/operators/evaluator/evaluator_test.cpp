#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <filesystem>
#include <optional>
#include <set>
#include <span>

#include <mktfhe/mktfhe.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "operators/lent/wires.hpp"
#include "tests/mktfhe/group.hpp"
#include "tests/support/altered.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe {
namespace {

using test::refusal_of;
using testing::ElementsAre;
using testing::HasSubstr;
using EncryptedValues = std::vector<EncryptedInteger>;

Range input_range() { return {-100, 100}; }

Circuit polynomial(int constant = 5, const CircuitOptions& options = {}) {
  Circuit circuit(options);
  const Integer x = circuit.input(input_range());
  const Integer y = circuit.input(input_range());
  circuit.output(x * y + x + constant);
  circuit.output(!(x < y));
  circuit.output(y);
  circuit.output(Integer(-2));
  return circuit;
}

struct Job : test::Group {
  explicit Job(KeyMode mode = KeyMode::multi) : Group(presets::insecure_test(mode), 3) {}

  std::string refusal(const EncryptedValues& values, const RunOptions& options = {}) const {
    return refusal_of([&] { evaluator.run(circuit, values, options); });
  }

  Evaluator evaluator{context, evaluation_keys(parties)};
  CircuitOptions with_counters{.noise_budget = NoiseModel(context.parameters(), 3).budget()};
  Circuit circuit = polynomial(5, with_counters);
  EncryptedValues inputs{parties[0].encrypt(-7, input_range()),
                         parties[1].encrypt(12, input_range())};
};

TEST(Evaluator, GivesTheSameCiphertextsOnAnyNumberOfThreads) {
  for (const KeyMode mode : all_key_modes) {
    const Job job(mode);
    const EncryptedValues result = job.evaluator.run(job.circuit, job.inputs, {.threads = 1});
    EXPECT_THAT(decrypt(result, job.parties), ElementsAre(-86, 0, 12, -2));
    EXPECT_EQ(fingerprint_of(job.evaluator.run(job.circuit, job.inputs, {.threads = 5})),
              fingerprint_of(result));
  }
}

TEST(Evaluator, OutputsAreReleasedUnderTheirOwnPartiesAndCanBeInputs) {
  const Job job;
  const EncryptedValues first = job.evaluator.run(job.circuit, job.inputs);
  for (const Ciphertext& bit : first[2].bits) {
    EXPECT_THAT(bit.parties(), ElementsAre(job.parties[1].id()));
    EXPECT_TRUE(bit.is_released());
  }
  EXPECT_THAT(combine(first, {job.parties[0].share(first), job.parties[1].share(first)}),
              ElementsAre(-86, 0, 12, -2));
  const EncryptedValues second =
      job.evaluator.run(job.circuit, {first[2], job.parties[2].encrypt(-100, input_range())});
  EXPECT_THAT(decrypt(second, job.parties), ElementsAre(-1183, 1, -100, -2));
}

TEST(Evaluator, ADeferredLastRotationNeitherHoldsTheKeysNorAllowsAShare) {
  const Job job;
  const std::vector<EvaluationKey> keys = evaluation_keys(job.parties);
  const Evaluator server(job.context, keys, default_kernel_path(), LastRotation::deferred);
  EXPECT_EQ(keys.front().rotation.use_count(), 1);
  const EncryptedValues wires = server.run(job.circuit, job.inputs);
  EXPECT_THAT(refusal_of([&] { job.parties[0].share(wires); }), HasSubstr("last rotation"));
  EXPECT_THAT(decrypt(server.release(wires, keys), job.parties), ElementsAre(-86, 0, 12, -2));
}

TEST(Evaluator, ASealPutsEveryOutputUnderEveryKey) {
  const Job job;
  Circuit circuit;
  const Integer x = circuit.input(input_range());
  const Integer y = circuit.input(input_range());
  circuit.seal({{5, x}, {y}});
  circuit.output(x);
  circuit.output(y + 1);
  const EncryptedValues result = job.evaluator.run(circuit, job.inputs);
  EXPECT_THAT(decrypt(result, job.parties), ElementsAre(-7, 13));
  for (const Ciphertext* bit : detail::bits_of(result)) {
    ASSERT_EQ(bit->parties().size(), 2U);
    EXPECT_THAT(bit->mask(0), testing::Contains(testing::Ne(0U)));
    EXPECT_THAT(bit->mask(1), testing::Contains(testing::Ne(0U)));
  }
}

TEST(Evaluator, EqualInputsDoNotMakeTwinGates) {
  const Job job;
  Circuit circuit;
  const Bit other = circuit.input({0, 1}).bit(0);
  for (const bool inverted : {false, false, false, true}) {
    circuit.output(other & (circuit.input({0, 1}).bit(0) ^ Bit(inverted)));
  }
  const EncryptedInteger one = job.parties[0].encrypt(1, {0, 1});
  const EncryptedValues result = job.evaluator.run(
      circuit, {job.parties[1].encrypt(1, {0, 1}), one, one, one, {{0, 1}, {!one.bits[0]}}});
  EXPECT_THAT(decrypt(result, job.parties), ElementsAre(1, 1, 1, 1));
  std::set<std::vector<Torus>> masks;
  for (const Ciphertext* bit : detail::bits_of(result)) {
    masks.insert(bit->mask(0));
  }
  EXPECT_EQ(masks.size(), 4U);
}

TEST(Evaluator, RunsACircuitWithoutGates) {
  const Job job;
  Circuit constant;
  constant.output(Integer(6));
  EXPECT_THAT(combine(job.evaluator.run(constant, {}), {}), ElementsAre(6));
}

TEST(Evaluator, ReportsProgressFromStartToEnd) {
  const Job job;
  std::vector<Progress> reports;
  job.evaluator.run(job.circuit, job.inputs,
                    {.on_progress = [&](const Progress& progress) { reports.push_back(progress); },
                     .progress_interval = {}});
  EXPECT_EQ(reports.front().done, 0U);
  EXPECT_TRUE(std::ranges::is_sorted(reports, {}, &Progress::done));
  EXPECT_EQ(reports.back().done, job.circuit.cost().total());
}

TEST(Evaluator, RefusesInputsThatDoNotFit) {
  const Job job;
  const auto with_second = [&](const EncryptedInteger& y) {
    return job.refusal({job.inputs[0], y});
  };
  const auto with_bit = [&](const Ciphertext& bit) {
    EncryptedInteger y = job.inputs[1];
    y.bits[0] = bit;
    return with_second(y);
  };
  EXPECT_THAT(job.refusal({job.inputs[0]}), HasSubstr("takes 2 inputs, not 1"));
  EXPECT_THAT(with_second(job.parties[1].encrypt(1, {0, 255})), HasSubstr("input 2 has the range"));
  EXPECT_THAT(with_second({input_range(), {}}), HasSubstr("input 2 has 0 bits"));
  EXPECT_THAT(with_bit(Party(job.context, "late").encrypt_bit(true)), HasSubstr("inputs of late"));
  EXPECT_THAT(with_bit(Party(job.context, "p1").encrypt_bit(true)), HasSubstr("another secret"));
  EXPECT_THAT(with_bit({job.parties[1].id(), SeededMask{}, 7, 0, 0}), HasSubstr("dimension 7"));
  const Ciphertext bootstrapped =
      job.evaluator.bootstrapper().gate(Gate::And, job.inputs[0].bits[0], job.inputs[1].bits[0]);
  EXPECT_THAT(with_bit(bootstrapped + bootstrapped), HasSubstr("input 2 is noisier"));
  EXPECT_THAT(job.refusal(job.inputs, {.threads = -1}), HasSubstr("threads"));
}

TEST(Evaluator, RefusesACircuitThatIsTooNoisyForItsParties) {
  ParameterValues values = presets::insecure_test().values();
  values.ring_deviation = 0x1p-34;
  const auto [context, parties] = test::Group(Parameters(values), 1);
  const EncryptedInteger x = parties[0].encrypt(1, input_range());
  const Evaluator evaluator(context, evaluation_keys(parties));
  EXPECT_THAT(refusal_of([&] { evaluator.run(polynomial(), {x, x}); }), HasSubstr("noise_budget"));
}

TEST(Evaluator, RefusesNarrowGatesThatItsSwitchesCannotCarry) {
  ParameterValues values = presets::insecure_test().values();
  values.ring_key = RingKey::binary;
  const auto [context, parties] = test::Group(Parameters(values), 1);
  const EncryptedInteger x = parties[0].encrypt(1, input_range());
  const Evaluator evaluator(context, evaluation_keys(parties));
  Circuit circuit({.noise_budget = {256, 1}});
  const Integer product = circuit.input(input_range()) * circuit.input(input_range());
  circuit.output(equal(product, 1));
  EXPECT_THAT(refusal_of([&] { evaluator.run(circuit, {x, x}); }), HasSubstr("a margin of 1/16"));
}

TEST(Evaluator, BoundsTheFailureOfAllGatesAndBitsTogether) {
  const Circuit circuit = polynomial();
  const CircuitCost cost = circuit.cost();
  const NoiseModel model(presets::std128(), 11);
  const double expected =
      static_cast<double>(cost.total()) * std::exp2(model.gate_failure_log2(cost.noise)) +
      (15 + 1 + 8 + 2) * std::exp2(model.decryption_failure_log2());
  EXPECT_NEAR(failure_log2(circuit, presets::std128(), 11), std::log2(expected), 1e-9);
  EXPECT_EQ(failure_log2(circuit, presets::table7(), 2), 0);
}

TEST(Wires, ALongChainKeepsOneWireAlive) {
  Circuit circuit({.style = CircuitStyle::paper, .simplify = false});
  const Bit x = circuit.input({0, 1}).bit(0);
  Bit chain = circuit.input({0, 1}).bit(0);
  for (int i = 0; i < 10; ++i) {
    chain = chain & x;
  }
  circuit.output(chain);
  const EncryptedValues inputs(2, {{0, 1}, {Ciphertext()}});
  detail::Wires wires(circuit.netlist(), inputs);
  for (detail::GateIndex gate = 0; gate < circuit.cost().total(); ++gate) {
    wires.complete({&gate, 1}, {wires.input_of(gate)});
    EXPECT_EQ(wires.live(), 1U);
  }
}

TEST(Wires, AreNotRestoredWithAGateAheadOfItsSource) {
  Circuit circuit({.style = CircuitStyle::paper, .simplify = false});
  const Bit x = circuit.input({0, 1}).bit(0);
  const Bit y = circuit.input({0, 1}).bit(0);
  circuit.output((x & y) | x);
  const EncryptedValues inputs(2, {{0, 1}, {Ciphertext()}});
  detail::Wires ahead(circuit.netlist(), inputs);
  const detail::GateIndex second = 1;
  ahead.complete({&second, 1}, {Ciphertext()});
  detail::MemoryEncoder out;
  ahead.save(out);

  const auto bytes = out.take();
  detail::MemoryDecoder in("the checkpoint", bytes);
  const Context context = Context::create(presets::insecure_test());
  EXPECT_THAT(refusal_of([&] { detail::Wires(circuit.netlist(), inputs).restore(in, context); }),
              HasSubstr("a gate is finished before one that it reads"));
}

class Checkpoints : public testing::Test {
 protected:
  Checkpoints() {
    options.checkpoint = folder / "job.checkpoint";
    options.progress_interval = {};
    options.on_progress = [&](const Progress& progress) { last = progress; };
    options.on_warning = [&](const std::string& text) { warning = text; };
  }

  /// Cancels the job once that many gates are done.
  void run_until(std::size_t done) {
    RunOptions stopping = options;
    stopping.should_stop = [&] { return last.done >= done; };
    EXPECT_THROW(job.evaluator.run(job.circuit, job.inputs, stopping), Cancelled);
  }

  EncryptedValues finish() { return job.evaluator.run(job.circuit, job.inputs, options); }

  void expect_fresh_start(const std::string& cause, int expected) {
    EXPECT_EQ(decrypt(finish(), job.parties)[0], expected);
    EXPECT_EQ(last.resumed, 0U);
    EXPECT_THAT(warning, HasSubstr("job.checkpoint " + cause));
  }

  Job job;
  test::ScratchFolder folder;
  RunOptions options;
  Progress last;
  std::string warning;
};

TEST_F(Checkpoints, ACancelledRunResumesToTheSameCiphertexts) {
  run_until(10);
  run_until(last.done + 10);
  const std::size_t saved = last.done;
  options.threads = 3;
  EXPECT_EQ(fingerprint_of(finish()), fingerprint_of(job.evaluator.run(job.circuit, job.inputs)));
  EXPECT_EQ(last.resumed, saved);
  EXPECT_EQ(warning, "");
}

TEST_F(Checkpoints, AStopInTheLastRotationLosesNoGate) {
  const std::size_t gates = job.circuit.cost().total();
  run_until(gates);
  EXPECT_EQ(decrypt(finish(), job.parties)[0], -86);
  EXPECT_EQ(last.resumed, gates);
}

TEST_F(Checkpoints, KeepFineWiresAndEveryTapWhereverTheRunStops) {
  job.with_counters.noise_budget.tables = {};
  job.circuit = polynomial(5, job.with_counters);
  const detail::Netlist& netlist = job.circuit.netlist();
  const auto& gates = netlist.gates;
  ASSERT_TRUE(std::ranges::any_of(gates, [&](auto& gate) {
    return netlist.table_of(gate).is_bit() && std::popcount(gate.outputs) > 1;
  }));
  ASSERT_TRUE(std::ranges::any_of(
      netlist.tables, [](auto& table) { return table.is_bit() && table.centre < eighths(1); }));
  options.threads = 1;
  while (last.done + 40 < gates.size()) {
    run_until(last.done + 1);
  }
  EXPECT_EQ(fingerprint_of(finish()), fingerprint_of(job.evaluator.run(job.circuit, job.inputs)));
  EXPECT_EQ(warning, "");
}

TEST_F(Checkpoints, ARunThatDiesResumesFromItsLastSave) {
  RunOptions dying = options;
  dying.checkpoint_interval = {};
  dying.on_progress = [](const Progress& progress) {
    if (progress.done > 40) {
      throw InternalError("died");
    }
  };
  EXPECT_EQ(job.refusal(job.inputs, dying), "died");
  EXPECT_EQ(decrypt(finish(), job.parties)[0], -86);
  EXPECT_GT(last.resumed, 0U);
}

TEST_F(Checkpoints, ADamagedOneIsNotUsed) {
  run_until(10);
  std::string bytes = test::read_bytes(options.checkpoint);
  bytes[bytes.size() / 2] ^= 1;
  test::write_bytes(options.checkpoint, bytes);
  expect_fresh_start("is damaged", -86);
}

TEST_F(Checkpoints, UnderAKeyOneResumesUnlessItWasAltered) {
  options.checkpoint_key = Seed::random();
  run_until(10);
  const std::string saved = test::read_bytes(options.checkpoint);
  EXPECT_EQ(decrypt(finish(), job.parties)[0], -86);
  EXPECT_GE(last.resumed, 10U);

  const Bytes altered = test::with_bit_flipped(std::as_bytes(std::span(saved)), saved.size() / 2);
  test::write_bytes(options.checkpoint, test::text_of(altered));
  expect_fresh_start("was altered", -86);
}

TEST_F(Checkpoints, UnderAKeyOneWithoutThatKeyIsNotUsed) {
  for (const std::optional<Seed>& key : {std::optional<Seed>(), std::optional(Seed::random())}) {
    std::filesystem::remove(options.checkpoint);
    last = {};
    options.checkpoint_key = key;
    run_until(10);
    options.checkpoint_key = Seed::random();
    expect_fresh_start("was altered, or is the checkpoint of another job's server", -86);
  }
}

TEST_F(Checkpoints, OneOfOtherInputsIsNotUsed) {
  run_until(10);
  job.inputs[1] = job.parties[1].encrypt(2, input_range());
  expect_fresh_start("is the checkpoint of another job", -16);
}

TEST_F(Checkpoints, OneOfAnotherCircuitIsNotUsed) {
  run_until(10);
  job.circuit = polynomial(4, job.with_counters);
  expect_fresh_start("is the checkpoint of another job", -87);
}

TEST_F(Checkpoints, OneOfOtherKeysIsNotUsed) {
  run_until(10);
  job.evaluator = Evaluator(job.context, evaluation_keys(std::span(job.parties).first(2)));
  expect_fresh_start("is the checkpoint of another job", -86);
}

TEST_F(Checkpoints, AnUnwritablePathIsRefusedBeforeAnyWork) {
  options.checkpoint = folder / "missing/job.checkpoint";
  EXPECT_THAT(job.refusal(job.inputs, options), HasSubstr("cannot write"));
  EXPECT_EQ(last.total, 0U);
}

TEST_F(Checkpoints, AFileThatIsNoCheckpointIsLeftAlone) {
  test::write_bytes(options.checkpoint, "x,y\n1,2\n");
  EXPECT_THAT(job.refusal(job.inputs, options), HasSubstr("is not a checkpoint"));
  EXPECT_EQ(test::read_bytes(options.checkpoint), "x,y\n1,2\n");
  save(options.checkpoint, job.context, job.inputs);
  EXPECT_THAT(job.refusal(job.inputs, options), HasSubstr("is not a checkpoint"));
}

TEST(Cluster, WithoutMpirunIsOneProcess) {
  Cluster cluster;
  EXPECT_EQ(cluster.ranks(), 1);
  EXPECT_FALSE(cluster.is_worker());
  EXPECT_THROW(cluster.serve(), Error);
}

}  // namespace
}  // namespace mktfhe
