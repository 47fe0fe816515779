// The headers of mktfhe::scheme, as release 1.0.0 installed them.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <type_traits>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/ciphertext.hpp>
#include <mktfhe/context.hpp>
#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/fingerprint.hpp>
#include <mktfhe/gates.hpp>
#include <mktfhe/keys.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/parameters.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/range.hpp>
#include <mktfhe/share.hpp>

namespace {

using namespace mktfhe;

static_assert(std::is_base_of_v<std::runtime_error, Error>);
static_assert(std::is_same_v<Torus, std::uint32_t> && eighths(-1) == 0xe0000000);
static_assert(static_cast<int>(KeyMode::multi) == 0 && static_cast<int>(KeyMode::collective) == 1);
static_assert(static_cast<int>(RingKey::binary) == 0 && static_cast<int>(RingKey::ternary) == 1);
static_assert(static_cast<int>(Rotation::ccs19) == 0 && static_cast<int>(Rotation::paired) == 1);
static_assert(static_cast<int>(KernelPath::avx512) == 0 && static_cast<int>(KernelPath::fftw) == 2);
static_assert(all_gates ==
              std::array{Gate::And, Gate::Or, Gate::Nand, Gate::Nor, Gate::Xor, Gate::Xnor});
static_assert(std::is_nothrow_move_constructible_v<Party> && !std::is_copy_constructible_v<Party>);

std::vector<Party> two_parties(const Context& context) {
  std::vector<Party> parties;
  parties.emplace_back(context, "north");
  parties.emplace_back(context, std::string("south"));
  return parties;
}

bool open_bit(const Ciphertext& bit, std::span<const Party> parties) {
  return decrypt({EncryptedInteger{Range(0, 1), {bit}}}, parties).at(0) == 1;
}

TEST(Parameters, ByPositionAndByName) {
  const ParameterValues by_position{"own",
                                    8,
                                    0x1p-17,
                                    Gadget{3, 5},
                                    256,
                                    0x1p-51,
                                    RingKey::ternary,
                                    {22, 1},
                                    Rotation::paired,
                                    KeyMode::multi,
                                    4,
                                    1.5};
  const ParameterValues by_name{.name = "own",
                                .lwe_dimension = 8,
                                .lwe_deviation = 0x1p-17,
                                .key_switch = {.base_log2 = 3, .levels = 5},
                                .ring_degree = 256,
                                .ring_deviation = 0x1p-51,
                                .ring_key = RingKey::ternary,
                                .gadget = {22, 1},
                                .rotation = Rotation::paired,
                                .key_mode = KeyMode::multi,
                                .max_parties = 4,
                                .security_bits = 1.5};
  const Parameters own(by_position);
  EXPECT_TRUE(own.values() == by_name);
  EXPECT_TRUE(own->gadget == (Gadget{22, 1}));
  EXPECT_EQ(own.fingerprint(), Parameters(by_name).fingerprint());
  own.require_parties(4);
  EXPECT_THROW(own.require_parties(5), Error);
  EXPECT_THROW(Parameters(ParameterValues{}), Error);

  const std::vector<Party> parties = two_parties(Context::create(own));
  const Bootstrapper server(parties[0].context(), evaluation_keys(parties));
  EXPECT_TRUE(open_bit(
      server.gate(Gate::Or, parties[0].encrypt_bit(false), parties[1].encrypt_bit(true)), parties));
}

TEST(Parameters, Presets) {
  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    EXPECT_TRUE(presets::by_name("std128", 2, mode).values() == presets::std128(mode).values());
    EXPECT_TRUE(presets::by_name("paper", 4, mode).values() == presets::paper(4, mode).values());
    EXPECT_TRUE(presets::by_name("table7", 2, mode).values() == presets::table7(mode).values());
    EXPECT_EQ(presets::insecure_test(mode)->key_mode, mode);
  }
  for (const Parameters& preset : {presets::std128(), presets::paper(2), presets::table7(),
                                   presets::insecure_test(), presets::by_name("std128", 16)}) {
    EXPECT_EQ(preset->key_mode, KeyMode::multi);
  }
  EXPECT_GE(presets::std128()->security_bits, 128);
  EXPECT_THROW(presets::by_name("none", 2), Error);
}

TEST(Noise, TheModel) {
  const NoiseModel model(presets::std128(), 2);
  double (*const fresh)() = &NoiseModel::fresh_variance;
  EXPECT_EQ(fresh(), 0x1p-50);
  EXPECT_EQ(NoiseModel::fresh_variance(), 0x1p-50);
  EXPECT_GT(model.rotation_variance(), 0);
  EXPECT_GT(model.key_switch_variance(), model.rotation_variance());
  EXPECT_GT(model.modulus_switch_variance(), 0);
  EXPECT_GT(model.flooding_variance(), model.rotation_variance());
  EXPECT_EQ(model.gate_failure_log2(), model.gate_failure_log2(NoiseWeight{2}));
  EXPECT_EQ(model.target_failure_log2(), -128);
  EXPECT_LE(model.gate_failure_log2(model.budget()), -128);
  EXPECT_LE(model.decryption_failure_log2(), -128);
  EXPECT_TRUE(model.budget() >= NoiseWeight{.units = 48});
  EXPECT_THROW(NoiseModel(presets::std128(), 17), Error);
}

TEST(Ranges, EncodingAndArithmetic) {
  const Range range(-5, BigInt(3));
  EXPECT_TRUE(range.min() == -5 && range.max() == 3 && range.magnitude() == 5);
  EXPECT_TRUE(range.is_signed() && range.width() == 4);
  EXPECT_TRUE(range.contains(BigInt(3)) && !range.contains(Range::of_signed_bits(4)));
  EXPECT_EQ(range.encode(-2), (std::vector{false, true, true, true}));
  EXPECT_EQ(range.decode({true, true, false, false}), 3);
  EXPECT_TRUE(range + Range::of_unsigned_bits(2) == Range(-5, 6));
  EXPECT_TRUE(-range == Range(-3, 5) && range * range == Range(-15, 25));
  EXPECT_THROW(Range(1, 0), Error);
  EXPECT_THROW(range.encode(4), Error);
}

TEST(Identities, FingerprintsSeedsAndContexts) {
  const Fingerprint first{{0xab}};
  EXPECT_EQ(first.hex(), "ab" + std::string(62, '0'));
  EXPECT_TRUE(Fingerprint{} < first && first.bytes.size() == 32);
  const Seed seed = Seed::random();
  EXPECT_FALSE(seed == Seed{.bytes = {}});
  const Context context(presets::insecure_test(), seed);
  EXPECT_TRUE(context.reference_string() == seed);
  EXPECT_NE(context.fingerprint(), Context::create(context.parameters()).fingerprint());
  const PartyId id{first, "one"};
  EXPECT_TRUE(id == (PartyId{.key = first, .name = "other"}) && PartyId{} < id);
}

TEST(Ciphertexts, ConstructionAndSums) {
  const std::vector<Party> parties = two_parties(Context::create(presets::insecure_test()));
  const Ciphertext one = parties[0].encrypt_bit(true);
  const Ciphertext zero = parties[1].encrypt_bit(false);
  const SeededMask seeded = one.seeded_mask().value_or(SeededMask{Seed{}, 0});
  const Ciphertext from_seed(parties[0].id(), {.seed = seeded.seed, .index = seeded.index},
                             one.dimension(), one.body(), one.variance());
  Ciphertext copy(one.parties(), from_seed.mask(0), one.body(), one.variance());
  EXPECT_EQ(one.variance(), NoiseModel::fresh_variance());
  EXPECT_TRUE(open_bit(copy, parties) && !open_bit(!copy, parties));
  copy.extend(zero.parties());
  EXPECT_EQ(copy.parties().size(), 2U);
  copy.add_scaled(-1, Ciphertext(eighths(2)));
  EXPECT_FALSE(open_bit(copy, parties));
  EXPECT_TRUE(open_bit(one + 2 * zero, parties) && open_bit(one - zero, parties));
  EXPECT_EQ(Ciphertext().dimension(), 0U);
}

TEST(Gates, OnEveryKernelInBothKeyModes) {
  EXPECT_EQ(name_of(KernelPath::avx2), "avx2");
  EXPECT_EQ(std::ranges::count(available_kernel_paths(), default_kernel_path()), 1);
  const auto [name, offset, left, right] = form_of(Gate::Nand);
  const GateForm form{name, offset, left, right};
  EXPECT_TRUE(!form.name.empty() && form.left == form.right && form.offset_eighths % 2 != 0);

  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    const Context context = Context::create(presets::insecure_test(mode));
    const std::vector<Party> parties = two_parties(context);
    const Ciphertext a = parties[0].encrypt_bit(true);
    const Ciphertext b = parties[1].encrypt_bit(false);
    for (const KernelPath path : available_kernel_paths()) {
      const Bootstrapper server(context, evaluation_keys(parties), path);
      EXPECT_TRUE(server.path() == path && server.parties().size() == 2);
      EXPECT_TRUE(server.key_bytes() > 0 && server.batch_size() > 0);
      EXPECT_EQ(server.context().fingerprint(), context.fingerprint());
      const auto nand = [&](const Ciphertext& x, const Ciphertext& y) {
        return server.gate(Gate::Nand, x, y);
      };
      for (const Gate gate : all_gates) {
        std::vector<Ciphertext> batch{gate_input(gate, a, b)};
        server.bootstrap(batch);
        EXPECT_EQ(open_bit(batch[0], parties), apply(gate, true, false));
        EXPECT_EQ(open_bit(from_nands(gate, a, b, nand), parties), apply(gate, true, false));
      }
    }
  }
}

TEST(Parties, KeysAndSharesRebuiltFromTheirFields) {
  const Context context = Context::create(presets::insecure_test(KeyMode::collective));
  const std::vector<Party> parties = two_parties(context);
  const PublicKey north = parties[0].public_key();
  const std::vector<PublicKey> everyone{{north.context, north.party, north.polynomials},
                                        parties[1].public_key()};
  const EvaluationKey key = parties[0].evaluation_key(everyone);
  const EvaluationKey rebuilt{key.public_key, key.collective_key,    key.collective_parties,
                              key.mask_seed,  key.key_switch_bodies, key.rotation};
  const Bootstrapper server(context,
                            {rebuilt, parties[1].evaluation_key({everyone[1], everyone[0]})});
  EXPECT_THROW(Bootstrapper(context, {key}), Error);
  EXPECT_THROW(parties[0].evaluation_key(), Error);

  const std::vector<EncryptedInteger> result{
      {.range = {0, 1},
       .bits = {
           server.gate(Gate::And, parties[0].encrypt_bit(true), parties[1].encrypt_bit(true))}}};
  const Share share = parties[0].share(result);
  EXPECT_EQ(share.result, fingerprint_of(result));
  EXPECT_TRUE(parties_of(result) == server.parties());
  EXPECT_EQ(combine(result, {{share.party, share.result, share.values}, parties[1].share(result)}),
            std::vector<BigInt>{1});
  EXPECT_THROW(combine(result, {share}), Error);
}

TEST(Files, EveryKindByEveryFormOfPath) {
  std::string folder = testing::TempDir() + "mktfhe-XXXXXX";
  ASSERT_NE(::mkdtemp(folder.data()), nullptr);
  std::filesystem::current_path(folder);
  const Context context = Context::create(presets::insecure_test());
  Party north(context, "north");
  const std::vector<BigInt> numbers{-7, 12};
  const std::vector<EncryptedInteger> values =
      north.encrypt_all(numbers, std::vector(2, Range(-16, 15)));
  const std::string text = "key";
  const std::filesystem::path path = "integers";
  const std::string_view view = "share";

  save("context", context);
  save({"secret"}, north);
  save(text, context, north.public_key());
  EXPECT_TRUE(load_public_key(text.c_str(), context).party == north.id());
  save(text + ".evaluation", context, north.evaluation_key());
  save(path, context, {north.encrypt(1, {0, 1})});
  save(path, context, values);
  save(view, context, north.share(values));

  const auto load = load_context;
  EXPECT_EQ(load("context").fingerprint(), context.fingerprint());
  north = load_party(std::filesystem::directory_entry("secret"), context);
  EXPECT_EQ(*load_evaluation_key(text + ".evaluation", context).rotation,
            *north.evaluation_key().rotation);
  EXPECT_EQ(combine(load_integers(path, context), {load_share(view, context)}), numbers);
  EXPECT_THROW(save("secret", north), Error);
  EXPECT_THROW(load_share(path, context), Error);
  std::filesystem::current_path("..");
  std::filesystem::remove_all(folder);
}

}  // namespace
