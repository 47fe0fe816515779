#include <cmath>
#include <map>
#include <numeric>

#include <mktfhe/noise.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "mktfhe/src/secret_key.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

/// The measured deviation over the predicted one.
double ratio(const std::vector<double>& errors, double variance) {
  const double squares = std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0);
  return std::sqrt(squares / static_cast<double>(errors.size()) / variance);
}

TEST(Noise, OfAFreshCiphertextIsThatOfTheRingButNeverLostOnAWire) {
  for (const auto& [ring, fresh] : {std::pair(0x1p-51, 0x1p-50), std::pair(0x1p-18, 0x1p-36)}) {
    ParameterValues values = presets::insecure_test().values();
    values.ring_deviation = ring;
    const Group group(Parameters(values), 1);
    std::vector<double> errors;
    for (const Ciphertext& bit : group.parties[0].encrypt(0, Range::of_unsigned_bits(4000)).bits) {
      errors.push_back(detail::noise_of(bit, false, group.parties));
      ASSERT_EQ(bit.variance(), fresh);
    }
    EXPECT_NEAR(ratio(errors, fresh), 1, 0.07);
  }
  EXPECT_EQ(NoiseModel(presets::paper(2), 2).encryption_variance(), 0x1p-50);
}

/// The modulus switch's variance under these keys, over its mean over all keys. With collective
/// keys a rounding error meets the sum of all parties' key bits, which no sample averages out.
double modulus_switch_factor(const Group& group) {
  const Parameters& parameters = group.context.parameters();
  if (parameters->key_mode != KeyMode::collective) {
    return 1;
  }
  std::vector<double> sums(parameters->lwe_dimension);
  for (const Party& party : group.parties) {
    std::ranges::transform(sums, detail::PartyAccess::secret(party).lwe, sums.begin(),
                           [](double sum, std::int32_t bit) { return sum + bit - 0.5; });
  }
  return std::pow(ratio(sums, static_cast<double>(group.parties.size()) / 4), 2);
}

/// From 2,000 samples a deviation is known to 1.6%, and the ring keys vary it by about 1% more.
void expect_every_stage_to_follow_the_model(const Parameters& parameters, int parties) {
  const Group group(presets::without_release_keys(parameters), parties);
  const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  const Bootstrapper server(group.context, keys);
  std::vector<Ciphertext> wires(2000);
  std::ranges::generate(wires,
                        [&] { return Ciphertext(eighths(1)) + group.encrypt_jointly(true); });
  for (std::size_t at = 0; at < wires.size(); at += 20) {
    server.bootstrap(std::span(wires).subspan(at, 20));
  }
  std::vector<double> errors(wires.size());
  std::ranges::transform(wires, errors.begin(), [&](const Ciphertext& wire) {
    return detail::noise_of(wire, true, group.parties);
  });
  const detail::SwitchErrors switches = detail::measure_switch_errors(wires, group.parties, keys);

  const NoiseModel model(parameters, parties);
  EXPECT_EQ(wires.front().variance(), model.rotation_variance());
  EXPECT_NEAR(ratio(errors, model.rotation_variance()), 1, 0.1);
  EXPECT_NEAR(ratio(switches.key_switch, model.key_switch_variance()), 1, 0.1);
  const double of_these_keys = model.modulus_switch_variance() * modulus_switch_factor(group);
  EXPECT_NEAR(ratio(switches.modulus_switch, of_these_keys), 1, 0.1);
  const detail::SwitchErrors coarse = detail::measure_switch_errors(wires, group.parties, keys, 8);
  EXPECT_NEAR(
      ratio(coarse.modulus_switch, model.modulus_switch_variance(8) * modulus_switch_factor(group)),
      1, 0.1);
}

TEST(SlowNoise, Std128FollowsTheModel) {
  expect_every_stage_to_follow_the_model(presets::std128(), 2);
}

TEST(SlowNoise, CollectiveStd128FollowsTheModel) {
  expect_every_stage_to_follow_the_model(presets::std128(KeyMode::collective), 2);
}

TEST(SlowNoise, JointStd128FollowsTheModel) {
  expect_every_stage_to_follow_the_model(presets::std128(KeyMode::joint), 2);
}

/// `std128` with a short LWE key: the same steps and the same noise in each, but fewer of them.
Parameters with_few_steps(KeyMode mode) {
  ParameterValues values = presets::std128(mode).values();
  values.name = "insecure-short";
  values.lwe_dimension = 64;
  return Parameters(values);
}

TEST(SlowNoise, MultiKeyFollowsTheModelAmongMany) {
  expect_every_stage_to_follow_the_model(with_few_steps(KeyMode::multi), 5);
}

TEST(SlowNoise, CollectiveFollowsTheModelAmongMany) {
  expect_every_stage_to_follow_the_model(with_few_steps(KeyMode::collective), 8);
}

TEST(SlowNoise, JointFollowsTheModelAmongMany) {
  for (const int parties : {8, 32}) {
    expect_every_stage_to_follow_the_model(with_few_steps(KeyMode::joint), parties);
  }
}

/// Adds the errors of that many look-ups, whose entries have new masks and the exact phase 0.
void add_table_errors(const Group& group, const Bootstrapper& server, std::size_t lanes, int tables,
                      bool rotated, std::vector<double>& errors) {
  for (int table = 0; table < tables; ++table) {
    std::vector<Ciphertext> entries(2 * lanes);
    std::ranges::generate(entries, [&] { return group.encrypt_jointly(false); });
    for (Ciphertext& entry : entries) {
      if (group.context.parameters()->key_mode != KeyMode::multi) {
        entry = Ciphertext::under_sum(entry.parties(), entry.mask(0), 0, 0);
      }
      entry = entry - Ciphertext(detail::phase(entry, group.parties));
    }
    const Lookup lookup{.table = std::vector<Torus>(2 * lanes),
                        .shifts = {0, eighths(2)},
                        .lanes = lanes,
                        .encrypted = EncryptedTable(entries)};
    // A constant selector takes no step, which leaves the packing's noise alone.
    const Ciphertext selector = rotated ? group.encrypt_jointly(false) : Ciphertext();
    for (const Ciphertext& output : server.look_up({&selector, 1}, {&lookup, 1})) {
      errors.push_back(detail::noise_of(output, false, group.parties));
    }
  }
}

/// A packing ends in a low-pass filter, so its variance differs widely between sets of keys.
TEST(SlowNoise, PackingFollowsTheModelOnAverageOverKeys) {
  for (const KeyMode mode : all_key_modes) {
    ParameterValues values = presets::without_release_keys(with_few_steps(mode)).values();
    values.lwe_dimension = 2;  // with the key switch, this only makes the keys quick
    values.key_switch = {1, 1};
    const Parameters parameters(values);
    std::map<int, std::vector<double>> errors{{1, {}}, {2, {}}, {8, {}}};
    for (int keys = 0; keys < 300; ++keys) {
      const Group group(parameters, 3);
      const Bootstrapper server = group.server();
      for (auto& [lanes, of_lanes] : errors) {
        add_table_errors(group, server, lanes, 8 / lanes, false, of_lanes);
      }
    }
    for (const auto& [lanes, of_lanes] : errors) {
      EXPECT_NEAR(ratio(of_lanes, NoiseModel(parameters, 3).packing_variance(lanes)), 1, 0.1)
          << word_for(mode) << ", " << lanes;
    }
  }
}

TEST(SlowNoise, ARotationOfAnEncryptedTableFollowsTheModel) {
  for (const KeyMode mode : all_key_modes) {
    const Group group(presets::without_release_keys(with_few_steps(mode)), 3);
    std::vector<double> errors;
    add_table_errors(group, group.server(), 8, 150, true, errors);
    const NoiseModel model(group.context.parameters(), 3);
    EXPECT_NEAR(ratio(errors, model.packing_variance(8) + model.table_rotation_variance()), 1, 0.1)
        << word_for(mode);
  }
}

class Shares : public ::testing::Test {
 protected:
  static constexpr int bits = 2000;

  std::vector<EncryptedInteger> zeros() const {
    std::vector<Ciphertext> joint(bits);
    std::ranges::generate(joint, [&] { return group.encrypt_jointly(false); });
    return {{Range::of_unsigned_bits(bits), joint}};
  }

  Share share(std::size_t party) const { return group.parties[party].share(result); }

  const Group group{presets::without_release_keys(presets::insecure_test()), 3};
  const std::vector<EncryptedInteger> result = zeros();
};

TEST_F(Shares, AreFloodedAsWideAsTheModelSaysAndNeverAfresh) {
  const Share first = share(0);
  const Share second = share(1);
  const Share third = share(2);
  std::vector<double> flooding;
  for (std::size_t i = 0; i < bits; ++i) {
    const Ciphertext& bit = result[0].bits[i];
    const Torus opened = bit.body() + first.values[i] + second.values[i] + third.values[i];
    flooding.push_back(static_cast<std::int32_t>(opened - detail::phase(bit, group.parties)) *
                       0x1p-32);
  }
  const NoiseModel model(group.context.parameters(), 3);
  EXPECT_NEAR(ratio(flooding, 3 * model.flooding_variance()), 1, 0.1);
  EXPECT_EQ(combine(result, {third, first, second}).front(), 0);

  EXPECT_EQ(share(0).values, first.values);
  const Share of_inverse = group.parties[0].share({{Range(0, 1), {!result[0].bits[7]}}});
  EXPECT_EQ(of_inverse.values[0], 0 - first.values[7]);
}

TEST_F(Shares, AllButOneSayNothingOfTheBits) {
  const Share first = share(0);
  const Share second = share(1);
  constexpr int cells = 8;
  std::array<int, cells> counts{};
  for (std::size_t i = 0; i < bits; ++i) {
    ++counts.at((result[0].bits[i].body() + first.values[i] + second.values[i]) / eighths(1));
  }
  double chi_squared = 0;
  for (const int count : counts) {
    chi_squared += std::pow(count - double{bits} / cells, 2) / (double{bits} / cells);
  }
  EXPECT_LT(chi_squared, 55);  // a uniform phase passes this twice in 10^9 runs
}

TEST_F(Shares, WrongOnesAreRefusedByName) {
  const Share stray = group.parties[2].share({{Range(0, 1), {result[0].bits[0]}}});
  const auto combining = [&](const std::vector<Share>& given) {
    return [this, given] { combine(result, given); };
  };
  EXPECT_THAT(combining({share(0), share(2)}), refuses_with("share of p1 is missing"));
  EXPECT_THAT(combining({share(1)}), refuses_with("shares of p0, p2 are missing"));
  EXPECT_THAT(combining({share(0), share(0)}), refuses_with("share of p0 is given twice"));
  EXPECT_THAT(combining({stray}), refuses_with("share of p2 is for another ciphertext"));
}

}  // namespace
}  // namespace mktfhe::test
