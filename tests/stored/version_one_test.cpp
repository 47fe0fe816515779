// What release 1.0.0 computed from the files of tests/fixtures, whose README describes them.
#include <gtest/gtest.h>
#include <sodium.h>

#include <algorithm>

#include <mktfhe/mktfhe.hpp>

#include "mktfhe/lent/editions.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe {
namespace {

const std::filesystem::path fixtures = MKTFHE_SOURCE_DIR "/tests/fixtures";

/// The first 64 bits of the BLAKE2b-256 of some arrays, one after another.
template <typename... Arrays>
std::string hash_of(const Arrays&... arrays) {
  crypto_generichash_state state;
  Fingerprint digest;
  crypto_generichash_init(&state, nullptr, 0, digest.bytes.size());
  (crypto_generichash_update(&state, reinterpret_cast<const unsigned char*>(arrays.data()),
                             std::span(arrays).size_bytes()),
   ...);
  crypto_generichash_final(&state, digest.bytes.data(), digest.bytes.size());
  return digest.hex().substr(0, 16);
}

/// Of north's public key, evaluation key and share, in that order.
std::string hashes_in(const std::string& name, const Parameters& preset) {
  const std::filesystem::path folder = fixtures / "v1-secrets" / name;
  const Context context = load_context(folder / "context");
  EXPECT_GT(std::ranges::count(detail::editions_of(preset), context.parameters().values(),
                               &Parameters::values),
            0)
      << name;
  const Party north = load_party(folder / "north.secret", context);
  const Party south = load_party(folder / "south.secret", context);
  const PublicKey public_key = north.public_key();
  const EvaluationKey key = preset->key_mode == KeyMode::multi
                                ? north.evaluation_key()
                                : north.evaluation_key({public_key, south.public_key()});
  const Share share = north.share(load_integers(folder / "integers", context));
  return hash_of(public_key.context.bytes, public_key.party.key.bytes, public_key.polynomials) +
         " " +
         hash_of(key.made_for.bytes, key.mask_seed.bytes, key.key_switch_bodies, *key.rotation) +
         " " + hash_of(share.result.bytes, share.values);
}

constexpr KeyMode collective = KeyMode::collective;

TEST(VersionOne, AStoredSecretGivesTheSameKeysAndShare) {
  EXPECT_EQ(hashes_in("insecure-test-multi", presets::insecure_test()),
            "7ce407aeaf7e863a 09659308d571c3d8 05b7ff76d36a5bc3");
  EXPECT_EQ(hashes_in("insecure-test-collective", presets::insecure_test(collective)),
            "f78eccb12b4c5260 d10ed255e39869ed 4afcc3f7c4b15983");
}

TEST(SlowVersionOne, AStoredSecretGivesTheSameKeysAndShareOnEveryPreset) {
  EXPECT_EQ(hashes_in("std128-multi", presets::std128()),
            "5589a2a249a67107 e46709e2dea6c196 816fa3e4a91969ae");
  EXPECT_EQ(hashes_in("std128-collective", presets::std128(collective)),
            "80ad38b7fbfc2ff1 393aecb5642c12e4 4f3ed573aaac5953");
  EXPECT_EQ(hashes_in("paper2-multi", presets::paper(2)),
            "920815236d92c5d4 6fbf3261435f9110 b295a55fdb5afb3c");
  EXPECT_EQ(hashes_in("paper2-collective", presets::paper(2, collective)),
            "19a4f87d730437b0 0ea657a131febd4f 0b82ac90138d5ca7");
  EXPECT_EQ(hashes_in("paper8-multi", presets::paper(8)),
            "932b693a5f59055d 84be0ce9f358e9aa 985b9f4e503d6ee7");
  EXPECT_EQ(hashes_in("paper8-collective", presets::paper(8, collective)),
            "3a81cb96e1e10af9 1fbb745f69323748 788bf0c1ef0b14c3");
  EXPECT_EQ(hashes_in("table7-multi", presets::table7()),
            "b708aad66be50529 1bc6b248936ec59c eda3980c46c1acf1");
  EXPECT_EQ(hashes_in("table7-collective", presets::table7(collective)),
            "b7c2994657fd1286 0da4a27182bbe95f 5b051dda1253a352");
}

TEST(VersionOne, AContextThatIsBuiltAgainIsToldWhatItsKeysNeed) {
  for (const auto& [mode, most] : {std::pair(KeyMode::multi, 16), std::pair(collective, 32)}) {
    const auto folder = fixtures / "v1-secrets" / ("std128-" + std::string(word_for(mode)));
    const Seed seed = load_context(folder / "context").reference_string();
    const std::filesystem::path secret = folder / "north.secret";
    const Parameters preset = presets::std128(mode);
    EXPECT_THAT(
        test::refusal_of([&] { load_party(secret, Context(preset, seed)); }),
        testing::HasSubstr(
            std::to_string(most) +
            " and from presets::without_release_keys, through presets::without_packing_keys"));
    ParameterValues values =
        presets::without_packing_keys(presets::without_release_keys(preset)).values();
    values.max_parties = most;
    EXPECT_EQ(load_party(secret, Context(Parameters(values), seed)).id().name, "north");
  }
}

TEST(VersionOne, ACheckpointOfThePapersMultiplierResumes) {
  const std::filesystem::path stored = fixtures / "v1";
  const Context context = load_context(stored / "study.context");
  const test::ScratchFolder folder;
  std::filesystem::copy_file(stored / "product.checkpoint", folder / "checkpoint");
  Progress last;
  const Evaluator server(context, {load_evaluation_key(stored / "north.evalkey", context),
                                   load_evaluation_key(stored / "south.evalkey", context)});
  const std::vector<EncryptedInteger> product =
      server.run(operator_circuit(Operator::multiply, 4, {.style = CircuitStyle::paper}),
                 load_integers(stored / "product.integers", context),
                 {.on_progress = [&](const Progress& progress) { last = progress; },
                  .checkpoint = folder / "checkpoint",
                  .on_warning = [](const std::string& warning) { ADD_FAILURE() << warning; }});
  EXPECT_EQ(last.resumed, 61U);
  EXPECT_EQ(combine(product, {load_party(stored / "north.secret", context).share(product),
                              load_party(stored / "south.secret", context).share(product)}),
            std::vector<BigInt>{-35});
}

}  // namespace
}  // namespace mktfhe
