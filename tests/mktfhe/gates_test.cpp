#include "mktfhe/lent/bootstrap_noise.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

/// Every gate on every input, as one batch that mixes the parties of its gates.
void expect_truth_tables(const Group& group, const Bootstrapper& server) {
  std::vector<Ciphertext> batch;
  std::vector<bool> expected;
  for (const Gate gate : all_gates) {
    for (const int inputs : {0, 1, 2, 3}) {
      const bool a = inputs / 2 == 1;
      const bool b = inputs % 2 == 1;
      const Party& owner = group.parties[batch.size() % group.parties.size()];
      const Ciphertext right =
          batch.size() % 3 == 0 ? group.encrypt_jointly(b) : group.parties[0].encrypt_bit(b);
      batch.push_back(gate_input(gate, owner.encrypt_bit(a), right));
      expected.push_back(apply(gate, a, b));
    }
  }
  server.bootstrap(batch);
  for (std::size_t i = 0; i < batch.size(); ++i) {
    EXPECT_EQ(group.open(batch[i]), expected[i]) << form_of(all_gates.at(i / 4)).name << i % 4;
  }
}

void expect_truth_tables_on_every_path(const Group& group) {
  const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  for (const KernelPath path : available_kernel_paths()) {
    SCOPED_TRACE(group.context.parameters()->name + " " + std::string(name_of(path)));
    expect_truth_tables(group, Bootstrapper(group.context, keys, path));
  }
}

TEST(Gates, AreRightOnEveryPathKeyModeRotationAndGadget) {
  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    for (const Rotation rotation : {Rotation::ccs19, Rotation::paired}) {
      for (const Gadget gadget : {Gadget{22, 1}, Gadget{7, 3}}) {
        ParameterValues values = presets::insecure_test(mode).values();
        values.rotation = rotation;
        values.gadget = gadget;
        values.release_keys = gadget.levels == 1;
        expect_truth_tables_on_every_path(Group(Parameters(values), 4));
      }
    }
  }
}

TEST(Gates, AreRightUnderJointKeysOnEveryPath) {
  for (const int parties : {1, 4}) {
    expect_truth_tables_on_every_path(Group(presets::insecure_test(KeyMode::joint), parties));
  }
}

TEST(Gates, CarryTheMostParties) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::insecure_test(mode);
    const Group group(parameters, parameters->max_parties);
    expect_truth_tables(group, group.server());
  }
}

TEST(Lookups, GiveEveryShiftOfTheirOwnTableInOneBatch) {
  const Torus sixteenth = eighths(1) / 2;
  const Lookup table{.table = {eighths(3), 0, eighths(1), eighths(2)},
                     .centre = sixteenth,
                     .shifts = {0, eighths(1), eighths(3)}};
  EXPECT_EQ(table.at(eighths(2) + sixteenth), eighths(1));
  EXPECT_EQ(table.at(eighths(4) + sixteenth), eighths(-2));
  for (const KeyMode mode : all_key_modes) {
    const Group group(presets::insecure_test(mode), 2);
    std::vector<Ciphertext> batch;
    std::vector<Lookup> lookups;
    std::vector<Torus> expected;
    for (int slot = 0; slot < 16; ++slot) {
      const Torus phase = eighths(slot) + sixteenth;
      batch.push_back(Ciphertext(phase) +
                      (slot % 5 == 4 ? Ciphertext() : group.encrypt_jointly(false)));
      lookups.push_back(slot % 3 == 2 ? Lookup::bit(sixteenth) : table);
      for (const Torus shift : lookups.back().shifts) {
        expected.push_back(lookups.back().at(phase + shift));
      }
    }
    const std::vector<Ciphertext> outputs = group.server().look_up(batch, lookups);
    ASSERT_EQ(outputs.size(), expected.size());
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      EXPECT_NEAR(detail::noise_of(outputs[i] - Ciphertext(expected[i]), false, group.parties), 0,
                  1.0 / 128);
    }
  }
}

TEST(Lookups, AreRefusedWhenMalformed) {
  const Group group(presets::insecure_test(), 1);
  const Bootstrapper server = group.server();
  const Ciphertext input = group.encrypt_jointly(true);
  const auto with = [&](const std::vector<Lookup>& lookups) {
    return [&, lookups] { server.look_up({&input, 1}, lookups); };
  };
  EXPECT_THAT(with({}), refuses_with("cannot take 0 tables"));
  EXPECT_THAT(with({Lookup{}}), refuses_with("power of two"));
  EXPECT_THAT(with({Lookup{.table = {0, 1, 2}}}), refuses_with("power of two"));
  EXPECT_THAT(with({Lookup{.table = std::vector<Torus>(1 << 16)}}), refuses_with("slots"));
  for (const std::vector<Torus>& shifts : {std::vector<Torus>{1}, {eighths(4)}, {0, 0}}) {
    EXPECT_THAT(with({Lookup{.table = {0}, .shifts = shifts}}), refuses_with("rising multiples"));
  }
  EXPECT_THAT([] { Lookup::bit(3); }, refuses_with("even"));
}

TEST(SlowGates, AreRightOnTheRealPresets) {
  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    for (const Parameters& parameters :
         {presets::without_release_keys(presets::std128(mode)), presets::paper(2, mode)}) {
      expect_truth_tables_on_every_path(Group(parameters, 2));
    }
  }
}

class TwoParties : public ::testing::Test {
 protected:
  Ciphertext first(bool bit) const { return group.parties[0].encrypt_bit(bit); }
  Ciphertext second(bool bit) const { return group.parties[1].encrypt_bit(bit); }

  const Group group{presets::insecure_test(), 2};
  const Bootstrapper server = group.server();
};

TEST_F(TwoParties, NandOnlyTwinsAgreeAndCountAsDocumented) {
  const std::array<int, all_gates.size()> nands{2, 3, 1, 4, 4, 5};
  for (std::size_t g = 0; g < all_gates.size(); ++g) {
    for (const int inputs : {0, 1, 2, 3}) {
      int count = 0;
      const auto nand = [&](const Ciphertext& a, const Ciphertext& b) {
        ++count;
        return server.gate(Gate::Nand, a, b);
      };
      const bool a = inputs / 2 == 1;
      const bool b = inputs % 2 == 1;
      EXPECT_EQ(group.open(from_nands(all_gates.at(g), first(a), second(b), nand)),
                apply(all_gates.at(g), a, b));
      EXPECT_EQ(count, nands.at(g));
    }
  }
}

TEST(Gates, PrintedNorComputesAnd) {
  const Group group(presets::insecure_test(), 2);
  const Bootstrapper server = group.server();
  for (const int inputs : {0, 1, 2, 3}) {
    Ciphertext printed = Ciphertext(eighths(1)) - group.parties[0].encrypt_bit(inputs / 2 == 1) -
                         group.parties[1].encrypt_bit(inputs % 2 == 1);
    server.bootstrap({&printed, 1});
    EXPECT_EQ(group.open(printed), inputs == 3);
  }
}

TEST(Gates, PrintedXnorSitsOnTheBoundary) {
  const Group group(presets::insecure_test(), 2);
  std::vector<Ciphertext> printed(64);
  for (Ciphertext& input : printed) {
    input = Ciphertext(eighths(2)) -
            2 * (group.parties[0].encrypt_bit(true) - group.parties[1].encrypt_bit(true));
  }
  group.server().bootstrap(printed);
  const auto ones = std::ranges::count_if(printed, [&](const auto& c) { return group.open(c); });
  EXPECT_GT(ones, 0);  // a coin toss, on the same inputs
  EXPECT_LT(ones, 64);
}

TEST_F(TwoParties, NotIsFreeAndConstantsNeedNoKey) {
  EXPECT_FALSE(group.open(!first(true)));
  EXPECT_TRUE(group.open(!first(false)));
  const Ciphertext one(eighths(2));
  EXPECT_EQ(server.gate(Gate::And, one, one).body(), eighths(2));
  EXPECT_EQ(server.gate(Gate::Xor, one, one).body(), 0);
}

TEST_F(TwoParties, ACiphertextHoldsOnlyItsOwnParties) {
  const Ciphertext own = server.gate(Gate::Or, first(true), first(false));
  EXPECT_THAT(own.parties(), ::testing::ElementsAre(group.parties[0].id()));
  Ciphertext extended = own;
  extended.extend(server.parties());
  EXPECT_EQ(extended.parties(), server.parties());
  EXPECT_EQ(detail::phase(extended, group.parties), detail::phase(own, group.parties));
}

TEST_F(TwoParties, LinearCombinationsTrackPhaseAndVariance) {
  const Ciphertext a = first(true);
  const Ciphertext b = second(true);
  const Ciphertext mixed = 3 * a - b;
  EXPECT_EQ(detail::phase(mixed, group.parties),
            3 * detail::phase(a, group.parties) - detail::phase(b, group.parties));
  EXPECT_DOUBLE_EQ(mixed.variance(), 10 * a.variance());
}

TEST_F(TwoParties, ACommonMaskIsThatMaskUnderEveryKey) {
  const std::vector<Torus> mask = first(true).mask(0);
  const Ciphertext common = Ciphertext::under_sum(server.parties(), mask, 7, 0);
  const auto phase = [&](const Ciphertext& c) { return detail::phase(c, group.parties); };
  EXPECT_EQ(common.mask(1), mask);
  EXPECT_TRUE((common + 2 * common).has_common_mask());
  EXPECT_EQ(phase(common + 2 * common), 3 * phase(common));

  const Ciphertext own = second(true);
  EXPECT_FALSE((own - common).has_common_mask());
  EXPECT_EQ(phase(own - common), phase(own) - phase(common));
  EXPECT_TRUE((common + own - own).has_common_mask());
  Ciphertext wider = common;
  const Party third(group.context, "third");
  wider.extend({&third.id(), 1});
  const auto position = std::ranges::find(wider.parties(), third.id()) - wider.parties().begin();
  EXPECT_THAT(wider.mask(position), ::testing::Each(0));
  EXPECT_EQ(wider.mask((position + 1) % 3), mask);
}

TEST_F(TwoParties, AnOutputDoesNotDependOnItsBatch) {
  std::vector batch{first(true) + second(true), second(true) + second(true), first(false)};
  Ciphertext alone = batch[0];
  server.bootstrap(batch);
  server.bootstrap({&alone, 1});
  EXPECT_EQ(alone.body(), batch[0].body());
  EXPECT_EQ(alone.mask(1), batch[0].mask(1));
}

TEST_F(TwoParties, AForeignCiphertextIsRefusedByName) {
  const Party stranger(group.context, "stranger");
  EXPECT_THAT([&] { server.gate(Gate::And, first(true), stranger.encrypt_bit(true)); },
              refuses_with("key of stranger is missing"));
  const Party other(Context::create(presets::table7()), "other");
  EXPECT_THAT([&] { return first(true) + other.encrypt_bit(true); }, refuses_with("dimensions"));
}

}  // namespace
}  // namespace mktfhe::test
