#include <cmath>
#include <numeric>
#include <set>

#include <mktfhe/files.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/release.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "mktfhe/src/secret_key.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

TEST(Release, MakesEveryBitFreshAndUnderEveryKey) {
  for (const KeyMode mode : all_key_modes) {
    SCOPED_TRACE(word_for(mode));
    const Group group(presets::insecure_test(mode), 3);
    const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
    const Ciphertext upload = group.parties[1].encrypt_bit(true);
    const Ciphertext own = Bootstrapper(group.context, keys).gate(Gate::And, upload, upload);
    std::vector bits{Ciphertext(), Ciphertext(), !Ciphertext(), upload, own, own, !own, own - own};
    const std::vector expected{false, false, true, true, true, true, false, false};

    std::set<std::vector<Torus>> masks;
    for (const KernelPath path : available_kernel_paths()) {  // all but the first release again
      Releaser(group.context, keys, path).release(bits, {});
      for (std::size_t i = 0; i < bits.size(); ++i) {
        EXPECT_TRUE(bits[i].is_released());
        EXPECT_EQ(group.open(bits[i]), expected[i]) << i;
        ASSERT_EQ(bits[i].parties().size(), 3);
        for (const std::size_t party : {0, 1, 2}) {
          EXPECT_LT(std::ranges::count(bits[i].mask(party), 0), 3);
        }
        EXPECT_TRUE(masks.insert(bits[i].mask(2)).second) << i;
      }
    }
  }
}

class Released : public ::testing::Test {
 protected:
  std::vector<EncryptedInteger> released_ones(int count) const {
    std::vector bits(count, !Ciphertext());
    Releaser(group.context, evaluation_keys(group.parties)).release(bits, {});
    return {{Range::of_unsigned_bits(count), bits}};
  }

  const Group group{presets::insecure_test(), 2};
};

TEST_F(Released, BitsAreStoredAsSuchAndTakePartInNoSum) {
  const std::vector<EncryptedInteger> values = released_ones(3);
  const Context context = load_context(to_bytes(group.context));
  EXPECT_TRUE(context.parameters().refines_releases());
  EXPECT_EQ(decrypt(load_integers(to_bytes(context, values), context), group.parties).front(), 7);

  Ciphertext bit = values[0].bits[0];
  EXPECT_THAT([&] { return !bit; }, refuses_with("no sum"));
  group.server().bootstrap({&bit, 1});
  EXPECT_FALSE(group.open(!bit));
}

TEST_F(Released, OrFreshBitsAloneGetAShare) {
  const Party& party = group.parties[0];
  const std::vector fresh{party.encrypt(5, Range(0, 7))};
  EXPECT_EQ(combine(fresh, {party.share(fresh)}).front(), 5);

  const Ciphertext one = party.encrypt_bit(true);
  for (const Ciphertext& bit :
       {group.server().gate(Gate::And, one, one), group.encrypt_jointly(true)}) {
    EXPECT_THAT([&] { party.share({{Range(0, 1), {bit}}}); }, refuses_with("Evaluator::release"));
    EXPECT_TRUE(group.open(bit));
  }
}

TEST_F(Released, TwoSharesOfOneMaskAtTwoWidthsDoNotCancel) {
  const Party& party = group.parties[0];
  const auto flooding_of = [&](const std::vector<EncryptedInteger>& values) {
    std::vector<double> flooding;
    for (const Torus value : detail::unchecked_share(party, values).values) {
      const Ciphertext& bit = values[0].bits[flooding.size()];
      const auto position = std::ranges::find(bit.parties(), party.id()) - bit.parties().begin();
      flooding.push_back(static_cast<std::int32_t>(
          value - detail::dot(bit.mask(position), detail::PartyAccess::secret(party).ring)));
    }
    return flooding;
  };
  const auto correlation = [](const std::vector<double>& a, const std::vector<double>& b) {
    const auto dot = [](const auto& x, const auto& y) {
      return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
    };
    return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b));
  };
  const std::vector<EncryptedInteger> released = released_ones(400);
  std::vector<EncryptedInteger> unmarked = released;
  std::vector<EncryptedInteger> among_three = released;
  const Party third(group.context, "third");
  for (std::size_t i = 0; i < 400; ++i) {
    unmarked[0].bits[i].set_released(false);
    among_three[0].bits[i].extend({&third.id(), 1});
  }
  const std::vector<double> flooding = flooding_of(released);
  EXPECT_EQ(flooding, flooding_of(released));
  EXPECT_NEAR(correlation(flooding, flooding_of(unmarked)), 0, 0.3);  // six standard errors
  EXPECT_NEAR(correlation(flooding, flooding_of(among_three)), 0, 0.3);
}

TEST(Release, NeedsItsKeys) {
  const Group group(presets::without_release_keys(presets::insecure_test()), 1);
  EXPECT_THAT([&] { Releaser(group.context, evaluation_keys(group.parties)); },
              refuses_with("no release keys"));
  EXPECT_NE(group.context.parameters().fingerprint(), presets::insecure_test().fingerprint());
  EXPECT_FALSE(presets::with_release_keys(presets::paper(2)).refines_releases());
}

TEST(Release, FloodsWidelyAndStillOpensRightly) {
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::std128(mode);
    for (int parties = 1; parties <= parameters->max_parties; ++parties) {
      const NoiseModel model(parameters, parties);
      EXPECT_GE(model.flooding_ratio(), parties <= 2 ? 0x1p14 : parties <= 8 ? 0x1p12 : 0x1p10);
      const double variance =
          model.release_variance() + parties * model.release_flooding_variance();
      EXPECT_LE(std::log2(std::erfc(0.25 / std::sqrt(2 * variance))), -128 + 1e-6);
    }
  }
}

TEST(SlowRelease, NoiseFollowsTheModel) {
  for (const auto& [mode, parties] : {std::pair(KeyMode::multi, 3), std::pair(KeyMode::joint, 8),
                                      std::pair(KeyMode::collective, 3)}) {
    ParameterValues values = presets::std128(mode).values();
    values.name = "insecure-short";
    values.lwe_dimension = 48;
    // One set of keys and its bits give the deviation to 2.3%, which would pass 10% now and then.
    constexpr int key_sets = 2;
    constexpr int bits_a_set = 1500;
    double squares = 0;
    for (int set = 0; set < key_sets; ++set) {
      const Group group(Parameters(values), parties);
      std::vector<Ciphertext> bits(bits_a_set);
      Releaser(group.context, evaluation_keys(group.parties)).release(bits, {});
      for (const Ciphertext& bit : bits) {
        squares += std::pow(detail::noise_of(bit, false, group.parties), 2) / bit.variance();
      }
    }
    EXPECT_NEAR(std::sqrt(squares / (key_sets * bits_a_set)), 1, 0.1) << word_for(mode);
  }
}

}  // namespace
}  // namespace mktfhe::test
