#include <cmath>
#include <numeric>

#include <mktfhe/noise.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/modes/joint/mix_state.hpp"
#include "mktfhe/src/modes/joint/mode.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe {
namespace {

using detail::MixState;
using test::Group;
using test::refuses_with;

/// Enough key bits that two keys are never equal by chance.
Parameters joint_parameters() {
  ParameterValues values = presets::insecure_test(KeyMode::joint).values();
  values.lwe_dimension = 64;
  return Parameters(values);
}

template <typename Word>
double deviation(const std::vector<Word>& errors) {
  double squares = 0;
  for (const Word error : errors) {
    squares += std::pow(static_cast<double>(static_cast<std::make_signed_t<Word>>(error)), 2);
  }
  return std::ldexp(std::sqrt(squares / static_cast<double>(errors.size())),
                    -8 * static_cast<int>(sizeof(Word)));
}

using Words = std::vector<std::uint64_t>;

/// The sum of a row's masks over the four patterns of a pair, which no contribution changes.
Words summed_masks(const MixKey& key, const detail::MixLayout& layout, std::size_t pair,
                   std::size_t row = 0) {
  Words sum(layout.degree);
  Words mask(layout.degree);
  for (std::size_t pattern = 0; pattern < detail::MixLayout::patterns_a_pair; ++pattern) {
    detail::unpack(&(*MixState::of(key).ciphertexts)[layout.offset(pair, pattern, 2 * row + 1)],
                   mask);
    std::ranges::transform(sum, mask, sum.begin(), std::plus{});
  }
  return sum;
}

/// 0.29 for unrelated polynomials.
double distance(Words a, const Words& b) {
  std::ranges::transform(a, b, a.begin(), std::minus{});
  return deviation(a);
}

class JointKeys : public ::testing::Test {
 protected:
  const Party& party(std::size_t index) const { return group.parties[index]; }

  MixKey chain(std::initializer_list<std::size_t> order) const {
    MixKey key = party(*order.begin()).mix(everyone);
    for (const std::size_t index : std::span(order).subspan(1)) {
      key = party(index).mix(everyone, key);
    }
    return key;
  }

  std::vector<EvaluationKey> answers(const MixKey& last) const {
    return {party(0).evaluation_key(last), party(1).evaluation_key(last),
            party(2).evaluation_key(last)};
  }

  /// The key so far, opened with every secret.
  std::vector<std::int32_t> key_in(const MixKey& key) const {
    const std::vector<EvaluationKey> holder{{.rotation = MixState::of(key).ciphertexts}};
    return detail::JointMode().lwe_keys(group.parties, holder).front();
  }

  /// What a party draws for its turn after `previous`.
  std::vector<std::int32_t> contribution(std::size_t index, const MixKey& previous) const {
    auto random =
        detail::derived_random(party(index), "mktfhe mix contribution", previous.digest());
    std::vector<std::int32_t> bits;
    while (bits.size() < layout.lwe_dimension) {
      const auto t = static_cast<std::int32_t>(random.bits(2));
      bits.insert(bits.end(), {t % 2, t / 2});
    }
    return bits;
  }

  const Group group{joint_parameters(), 3};
  const std::vector<PublicKey> everyone = test::public_keys_of(group.parties);
  const detail::MixLayout layout{group.context.parameters()};
};

TEST_F(JointKeys, TheKeyIsTheXorOfTheContributions) {
  MixKey key = party(2).mix(everyone);
  std::vector<std::int32_t> expected = key_in(key);
  EXPECT_THAT(expected, ::testing::Each(::testing::AnyOf(0, 1)));
  EXPECT_THAT(expected, ::testing::Contains(1));
  for (const std::size_t index : {0, 1}) {
    const std::vector<std::int32_t> own = contribution(index, key);
    EXPECT_THAT(own, ::testing::Contains(1));
    std::ranges::transform(expected, own, expected.begin(), std::bit_xor{});
    key = party(index).mix(everyone, key);
    EXPECT_EQ(key_in(key), expected);
  }
}

TEST_F(JointKeys, PartiesMixInAnyOrderAndTheMixkeySaysWhoHas) {
  const MixKey partial = chain({2, 0});
  EXPECT_THAT(partial.mixed(), ::testing::ElementsAre(party(2).id(), party(0).id()));
  EXPECT_THAT(partial.waiting(), ::testing::ElementsAre(party(1).id()));
  for (const MixKey& last : {chain({2, 0, 1}), chain({1, 2, 0})}) {
    const Bootstrapper server(group.context, joint_keys(last, answers(last)));
    const Ciphertext own =
        server.gate(Gate::And, party(0).encrypt_bit(true), Ciphertext(eighths(2)));
    EXPECT_EQ(own.parties().size(), 3);
    EXPECT_TRUE(own.has_common_mask());
    EXPECT_TRUE(group.open(own));
    EXPECT_FALSE(group.open(server.gate(Gate::Xor, own, party(1).encrypt_bit(true))));
  }
}

TEST_F(JointKeys, NoPartyAnswersAChainThatLacksAMemberOrItself) {
  const MixKey partial = chain({0, 1});
  EXPECT_THAT([&] { party(0).evaluation_key(partial); }, refuses_with("p2 has yet to mix"));
  EXPECT_THAT([&] { party(2).evaluation_key(partial); }, refuses_with("p2 has yet to mix"));
  EXPECT_THAT([&] { joint_keys(partial, {}); }, refuses_with("p2 has yet to mix"));
  const Party outsider(group.context, "outsider");
  EXPECT_THAT([&] { outsider.evaluation_key(chain({0, 1, 2})); },
              refuses_with("outsider is no member"));

  MixState claimed = MixState::of(partial);
  claimed.turns.push_back({.member = 3 - claimed.turns[0].member - claimed.turns[1].member});
  EXPECT_THAT([&] { party(2).evaluation_key(MixState::seal(claimed)); },
              refuses_with("says that p2 has mixed"));
}

TEST_F(JointKeys, AMixkeyIsForOneContextAndOneSetOfMembers) {
  const MixKey first = chain({0});
  EXPECT_THAT([&] { party(0).mix(everyone, first); }, refuses_with("p0 has mixed already"));
  EXPECT_THAT([&] { party(1).mix({everyone[0], everyone[2]}); }, refuses_with("p1 is missing"));
  EXPECT_THAT([&] { party(1).mix({everyone[0], everyone[1]}, first); }, refuses_with("it has p2"));
  const Party namesake(group.context, "p2");
  EXPECT_THAT([&] { party(1).mix({everyone[0], everyone[1], namesake.public_key()}, first); },
              refuses_with("lacks the public key given for p2"));

  const Party foreign(Context::create(joint_parameters()), "foreign");
  const MixKey other = foreign.mix({foreign.public_key()});
  EXPECT_THAT([&] { party(1).mix(everyone, other); }, refuses_with("another reference string"));
  EXPECT_THAT([&] { party(1).evaluation_key(other); }, refuses_with("another reference string"));

  MixState replaced = MixState::of(chain({0, 1, 2}));
  std::ranges::find(replaced.members, party(1).id(), &PublicKey::party)->polynomials[0] += 1;
  EXPECT_THAT([&] { party(1).evaluation_key(MixState::seal(replaced)); },
              refuses_with("given for p1 is not its own"));
  EXPECT_THAT([&] { party(0).evaluation_key(); }, refuses_with("answers the mixkey"));
}

TEST_F(JointKeys, TheServerTakesEveryAnswerToOneMixkey) {
  const MixKey last = chain({0, 1, 2});
  std::vector<EvaluationKey> given = answers(last);
  const auto loading = [&](const std::vector<EvaluationKey>& keys) {
    return [&, keys] { Bootstrapper(group.context, joint_keys(last, keys)); };
  };
  EXPECT_THAT([&] { Bootstrapper(group.context, given); }, refuses_with("last mixkey is missing"));
  EXPECT_THAT(loading({given[0], given[2]}), refuses_with("key of p1 is missing"));
  EXPECT_THAT(loading({given[0], given[1], party(2).evaluation_key(chain({1, 0, 2}))}),
              refuses_with("p2 was made for another mixkey"));
  given[1].joint_terms[5] += std::uint64_t{1} << 42U;  // half a step
  EXPECT_THAT(loading(given), refuses_with("do not open their mixkey"));
}

TEST_F(JointKeys, TheSameInputGivesTheSameBytes) {
  const auto bytes_of = [&] {
    detail::MemoryEncoder out;
    const MixKey last = chain({0, 1, 2});
    put_mix_key(out, last);
    put_evaluation_key(out, party(1).evaluation_key(last));
    return out.take();
  };
  const auto bytes = bytes_of();
  EXPECT_EQ(bytes, bytes_of());

  detail::MemoryDecoder in("the message", bytes);
  const MixKey last = get_mix_key(in, group.context);
  const EvaluationKey answer = get_evaluation_key(in, group.context);
  EXPECT_EQ(last.mixed(), chain({0, 1, 2}).mixed());
  EXPECT_EQ(answer.joint_terms, party(1).evaluation_key(last).joint_terms);
}

TEST_F(JointKeys, AnyOtherInputGivesUnrelatedRandomness) {
  // A first turn's mask is u*a + e whatever the members, but for a constant.
  const Words first = summed_masks(chain({0}), layout, 1);
  EXPECT_GT(distance(first, summed_masks(party(0).mix({everyone[0]}), layout, 1)), 0.2);
  // Nor do two rows or two pairs have one u.
  EXPECT_GT(distance(first, summed_masks(chain({0}), layout, 1, 1)), 0.2);
  EXPECT_GT(distance(first, summed_masks(chain({0}), layout, 2)), 0.2);

  // One bit of another ciphertext changes all that the next party does.
  const MixKey previous = chain({0, 1});
  MixState state = MixState::of(previous);
  auto ciphertexts = std::make_shared<detail::PackedPolynomials>(*state.ciphertexts);
  ciphertexts->front() ^= 1U;
  state.ciphertexts = ciphertexts;
  const MixKey one = party(2).mix(everyone, previous);
  const MixKey other = party(2).mix(everyone, MixState::seal(state));
  EXPECT_NE(key_in(one), key_in(other));
  EXPECT_GT(distance(summed_masks(one, layout, 1), summed_masks(other, layout, 1)), 0.2);

  const Parameters& parameters = group.context.parameters();
  EXPECT_NE(detail::answer_switch_masks(parameters, one.digest()).seed,
            detail::answer_switch_masks(parameters, other.digest()).seed);
  const Words entry = detail::entry_mask(layout.degree, one.digest(), 0);
  EXPECT_NE(entry, detail::entry_mask(layout.degree, other.digest(), 0));
  EXPECT_NE(entry, detail::entry_mask(layout.degree, one.digest(), 1));
}

/// An answer's part for each key bit, less the exact product: the pad over B, and flooding.
std::vector<std::uint64_t> pads_of(const Party& party, const MixKey& last) {
  const detail::MixLayout layout(party.context().parameters());
  std::vector<std::uint64_t> pads = party.evaluation_key(last).joint_terms;
  pads.resize(layout.lwe_dimension);
  for (std::size_t j = 0; j < pads.size(); ++j) {
    const auto mask = key_bit(layout, *MixState::of(last).ciphertexts, j).mask;
    const auto& z = detail::PartyAccess::secret(party).ring;
    pads[j] -= std::inner_product(mask.begin(), mask.end(), z.begin(), std::uint64_t{0});
  }
  return pads;
}

TEST_F(JointKeys, AnAnswerIsPaddedAnewAndFlooded) {
  const MixKey last = chain({0, 1, 2});
  std::vector<std::uint64_t> pads;
  std::vector<std::uint64_t> changes;
  for (const MixKey& other : {chain({0, 2, 1}), chain({1, 0, 2})}) {
    for (const Party& each : group.parties) {
      const std::vector<std::uint64_t> own = pads_of(each, other);
      pads.insert(pads.end(), own.begin(), own.end());
      std::ranges::transform(own, pads_of(each, last), std::back_inserter(changes), std::minus{});
    }
  }
  EXPECT_GT(deviation(pads), 0.24);  // uniform has 0.29
  EXPECT_GT(deviation(changes), 0.24);
  for (std::uint64_t& pad : pads) {
    pad <<= 21U;  // leaves the flooding, in steps
  }
  EXPECT_NEAR(deviation(pads) / (detail::key_bit_flooding / std::sqrt(3)), 1, 0.25);
}

TEST_F(JointKeys, AnEntryTermHasTheRingsNoise) {
  const MixKey last = chain({0, 1, 2});
  const Parameters& parameters = group.context.parameters();
  const detail::KeyLayout working(parameters, detail::KeyLevels::working);
  Words errors;
  for (const Party& each : group.parties) {
    const auto& ring_key = detail::PartyAccess::secret(each).ring;
    detail::SmallPolynomial z = detail::ring_key_of(each);
    Words terms = each.evaluation_key(last).joint_terms;
    for (std::size_t member = 0; member < everyone.size(); ++member) {
      const auto term =
          std::span(terms).subspan(layout.lwe_dimension + member * layout.degree, layout.degree);
      z.add_products(1, detail::entry_mask(layout.degree, last.digest(), member), term);
      if (last.members()[member].party == each.id()) {
        detail::add_scaled(0 - working.weight(0), ring_key, term);
      }
      errors.insert(errors.end(), term.begin(), term.end());
    }
  }
  EXPECT_NEAR(deviation(errors) / parameters->ring_deviation, 1, 0.1);
}

TEST(JointParameters, NeedRoomToFloodAKeyBit) {
  EXPECT_THAT([] { presets::by_name("paper", 2, KeyMode::joint); }, refuses_with("joint keys"));
  EXPECT_THAT([] { presets::by_name("table7", 2, KeyMode::joint); }, refuses_with("joint keys"));
  const auto with = [](auto change) {
    return [change] {
      ParameterValues values = presets::by_name("insecure-test", 32, KeyMode::joint).values();
      change(values);
      return Parameters(values);
    };
  };
  EXPECT_THAT(with([](auto& v) { v.ring_deviation = 0x1p-45; }), refuses_with("joint keys"));
  EXPECT_THAT(with([](auto& v) { v.gadget = {16, 1}; }), refuses_with("joint keys"));
}

}  // namespace
}  // namespace mktfhe
