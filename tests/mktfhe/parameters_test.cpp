#include <cmath>

#include <mktfhe/noise.hpp>

#include "tests/mktfhe/group.hpp"

namespace mktfhe {
namespace {

using test::refuses_with;

TEST(Parameters, ABadSetCannotBeMade) {
  const auto with = [](auto change) {
    return [change] {
      ParameterValues values = presets::std128().values();
      change(values);
      return Parameters(values);
    };
  };
  EXPECT_THAT(with([](auto& v) { v.ring_degree = 2000; }), refuses_with("power of two"));
  EXPECT_THAT(with([](auto& v) { v.lwe_dimension = 767; }), refuses_with("even"));
  EXPECT_THAT(with([](auto& v) { v.ring_deviation = 0; }), refuses_with("ring_deviation"));
  EXPECT_THAT(with([](auto& v) { v.lwe_deviation = std::nan(""); }), refuses_with("lwe_deviation"));
  EXPECT_THAT(with([](auto& v) { v.gadget = {16, 2}; }), refuses_with("base_log2 * levels"));
  EXPECT_THAT(with([](auto& v) { v.name = "a\nb"; }), refuses_with("name"));
}

TEST(Presets, RefuseMorePartiesThanTheyCarry) {
  EXPECT_THAT([] { presets::by_name("std128", 17); }, refuses_with("at most 16"));
  EXPECT_THAT([] { presets::by_name("std128", 25, KeyMode::collective); }, refuses_with("most 24"));
  EXPECT_THAT([] { presets::by_name("std128", 33, KeyMode::joint); }, refuses_with("most 32"));
  EXPECT_THAT([] { presets::by_name("paper", 9); }, refuses_with("at most 8"));
  EXPECT_THAT([] { presets::by_name("table7", 3); }, refuses_with("at most 2"));
  EXPECT_THAT([] { presets::by_name("std128", 0); }, refuses_with("at least 1"));
  EXPECT_THAT([] { presets::by_name("fast", 2); }, refuses_with("choose std128"));
}

TEST(Presets, Std128HasTheValuesOfItsSecurityEstimate) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    EXPECT_EQ(parameters->lwe_dimension, 768);
    EXPECT_EQ(parameters->lwe_deviation, 0x1p-17);
    EXPECT_EQ(parameters->ring_degree, 2048);
    EXPECT_EQ(parameters->ring_deviation, 0x1p-51);
    EXPECT_EQ(parameters->ring_key, RingKey::ternary);
  }
}

TEST(NoiseModel, Std128MeetsItsTargetUpToTheBudgetAndNoFurther) {
  constexpr double target = -128;
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    for (int parties = 1; parties <= parameters->max_parties; ++parties) {
      const NoiseModel model(parameters, parties);
      EXPECT_LE(model.gate_failure_log2({model.budget().units}), target) << parties;
      EXPECT_GT(model.gate_failure_log2({model.budget().units + 1}), target) << parties;
      // The last rotation takes twice a wire, at a margin of 1/4.
      EXPECT_LE(model.lookup_failure_log2(4, 0.25), target) << parties;
      EXPECT_NEAR(model.decryption_failure_log2(), target - 0.5, 0.5) << parties;
      EXPECT_GE(model.budget().units, parties <= 11 ? 48 : 4) << parties;
    }
  }
}

TEST(NoiseModel, CollectiveKeysCarryAsManyPartiesAsCanMeetTheTarget) {
  ParameterValues values = presets::std128(KeyMode::collective).values();
  const int one_more = ++values.max_parties;
  const NoiseModel model(Parameters(values), one_more);
  EXPECT_GT(model.gate_failure_log2({model.budget().units}), -128);
}

TEST(NoiseModel, TablesGetTheMostLanesAndTheHeaviestSelectorThatMeetTheTarget) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    for (int parties = 1; parties <= parameters->max_parties; ++parties) {
      const NoiseModel model(parameters, parties);
      const auto [lanes, selector, weight] = model.budget().tables;
      const auto meets = [&](int units, int count) {
        return model.lookup_failure_log2(units, 0.125, count) <= -128;
      };
      EXPECT_TRUE(lanes == 8 || !meets(1, std::max(2, 2 * lanes))) << parties;
      if (lanes > 0) {
        EXPECT_TRUE(meets(selector, lanes) && !meets(selector + 1, lanes)) << parties;
        EXPECT_GE(weight * model.rotation_variance(),
                  model.table_rotation_variance() + model.packing_variance(1));
      }
      const NoiseBudget stored =
          NoiseModel(presets::without_packing_keys(parameters), parties).budget();
      EXPECT_EQ(stored, (NoiseBudget{model.budget().units, model.budget().switching}));
    }
  }
  EXPECT_EQ(NoiseModel(presets::std128(KeyMode::joint), 8).budget().tables.lanes, 8);
  EXPECT_EQ(NoiseModel(presets::std128(), 2).budget().tables.lanes, 4);
}

TEST(NoiseModel, SharesWithoutReleaseKeysKeepTheirStoredWidth) {
  const Parameters stored = presets::without_release_keys(presets::std128());
  // The flooding leaves room for a stored ciphertext, whose noise may be a little wider.
  EXPECT_NEAR(NoiseModel(stored, 8).decryption_failure_log2(), -128.5, 0.5);
  EXPECT_NEAR(NoiseModel(stored, 9).decryption_failure_log2(), -64.5, 0.5);
}

TEST(NoiseModel, Table7FailsWhereThePaperPresetDoesNot) {
  const NoiseModel printed(presets::table7(), 2);
  EXPECT_NEAR(std::sqrt(printed.rotation_variance()), 0.040, 0.002);
  EXPECT_GT(printed.gate_failure_log2(), -7);
  for (const int parties : {2, 4, 8}) {
    EXPECT_LT(NoiseModel(presets::paper(parties), parties).gate_failure_log2(), -58);
    EXPECT_LT(NoiseModel(presets::paper(parties, KeyMode::collective), parties).gate_failure_log2(),
              -45);
  }
}

TEST(NoiseModel, RefusesToShareWithoutRoomForFlooding) {
  ParameterValues values = presets::std128().values();
  values.gadget = {12, 1};
  for (const char* name : {"coarse", "table7"}) {
    values.name = name;
    EXPECT_THAT([&] { NoiseModel(Parameters(values), 2).flooding_variance(); },
                ::testing::ThrowsMessage<LimitError>(::testing::HasSubstr("flooding")));
  }
  values = presets::table7().values();
  values.name = "as-printed";
  EXPECT_GT(NoiseModel(Parameters(values), 2).flooding_variance(), 0);
  for (const int parties : {2, 4, 8}) {
    const NoiseModel model(presets::paper(parties, KeyMode::collective), parties);
    EXPECT_LE(model.decryption_failure_log2(), -128);
  }
}

TEST(Range, HasTheLeastWidthAndRoundTrips) {
  EXPECT_EQ(Range(0, 0).width(), 1);
  EXPECT_EQ(Range(-1, 0).width(), 1);
  EXPECT_EQ(Range(0, 255).width(), 8);
  EXPECT_EQ(Range(-128, 127).width(), 8);
  EXPECT_EQ(Range(-128, 128).width(), 9);
  EXPECT_EQ(Range(-3, 5) * Range(-7, 2), Range(-35, 21));
  for (const Range& range : {Range(-5, 9), Range(-9, -2), Range::of_signed_bits(130)}) {
    EXPECT_EQ(range.decode(range.encode(range.min())), range.min());
    EXPECT_EQ(range.decode(range.encode(range.max())), range.max());
    EXPECT_THAT([&] { range.encode(range.max() + 1); }, refuses_with("outside"));
  }
  EXPECT_THAT([] { Range(1, 0); }, refuses_with("empty"));
}

}  // namespace
}  // namespace mktfhe
