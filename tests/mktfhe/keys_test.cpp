#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <type_traits>

#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/modes/multi/mode.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

static_assert(!std::is_copy_constructible_v<Party>);

TEST(Keys, AreFunctionsOfTheSecretAndDifferBetweenParties) {
  const Group group(presets::insecure_test(), 2);
  const EvaluationKey key = group.parties[0].evaluation_key();
  EXPECT_EQ(*key.rotation, *group.parties[0].evaluation_key().rotation);
  EXPECT_NE(*key.rotation, *group.parties[1].evaluation_key().rotation);
  EXPECT_NE(key.mask_seed, group.parties[1].evaluation_key().mask_seed);
  EXPECT_NE(Party(group.context, "p0").id(), group.parties[0].id());
}

TEST(Keys, GiveKeyedHashesButNotThoseOfTheirOwnMaking) {
  const Group group(presets::insecure_test(), 2);
  const std::array message{std::byte{1}, std::byte{2}};
  const Party& party = group.parties[0];
  const Fingerprint hash = party.keyed_hash("rows", message);
  EXPECT_EQ(hash, party.keyed_hash("rows", message));
  EXPECT_NE(hash, party.keyed_hash("rows", {}));
  EXPECT_NE(hash, party.keyed_hash("cells", message));
  EXPECT_NE(hash, group.parties[1].keyed_hash("rows", message));
  EXPECT_THROW(party.keyed_hash("mktfhe secret keys", message), InvalidArgument);
}

/// Exits with 0 if the library says what the system does, once it may lock no memory.
[[noreturn]] void make_a_party_without_locks() {
  constexpr uid_t nobody = 65534;  // root may lock whatever the limit
  const rlimit none{0, 0};
  if (setrlimit(RLIMIT_MEMLOCK, &none) != 0 || (geteuid() == 0 && setuid(nobody) != 0)) {
    std::_Exit(2);
  }
  const bool can_lock = mlock(&none, sizeof none) == 0;  // a sanitizer only pretends to lock
  const Party party(Context::create(presets::insecure_test()), "unlocked");
  std::_Exit(secrets_are_locked() == can_lock ? 0 : 1);
}

TEST(Keys, SayWhenTheirMemoryIsNotLocked) {
  EXPECT_EXIT(make_a_party_without_locks(), ::testing::ExitedWithCode(0), "");
}

TEST(Keys, HaveTheirDistributions) {
  const Group group(presets::std128(), 1);
  const detail::SecretKey& secret = detail::PartyAccess::secret(group.parties[0]);
  for (const int value : {-1, 0, 1}) {
    EXPECT_NEAR(static_cast<double>(std::ranges::count(secret.ring, value)), 2048 / 3.0, 140);
  }
  EXPECT_EQ(std::ranges::count(secret.lwe, 0) + std::ranges::count(secret.lwe, 1), 768);
  EXPECT_NEAR(static_cast<double>(std::ranges::count(secret.lwe, 1)), 384, 90);
}

/// The deviation of `body + z*mask`, leaving out the constant coefficient, which may be a message.
double ring_noise(const Party& party, std::vector<std::uint64_t> body,
                  std::span<const std::uint64_t> mask) {
  detail::ring_key_of(party).add_products(1, mask, body);
  double squares = 0;
  for (const std::uint64_t noise : std::span(body).subspan(1)) {
    squares += std::pow(static_cast<double>(static_cast<std::int64_t>(noise)) * 0x1p-64, 2);
  }
  return std::sqrt(squares / static_cast<double>(body.size() - 1));
}

TEST(Keys, CarryTheRingNoiseOfTheSecurityEstimate) {
  ParameterValues values = presets::std128().values();
  values.name = "insecure-short";
  values.lwe_dimension = 2;
  const Group group(Parameters(values), 1);
  const Party& party = group.parties[0];
  const EvaluationKey key = party.evaluation_key();
  EXPECT_NEAR(
      ring_noise(party, key.public_key.polynomials, detail::reference_polynomials(group.context)),
      0x1p-51, 0.1 * 0x1p-51);

  std::vector<std::uint64_t> body(2048);
  std::vector<std::uint64_t> mask(2048);
  detail::unpack(key.rotation->data(), body);
  detail::expand_entry_mask(key.mask_seed, 0, detail::EntryMask::rgsw_row0, mask);
  EXPECT_NEAR(ring_noise(party, body, mask), 0x1p-51, 0.1 * 0x1p-51);
}

TEST(Keys, WrongOnesAreRefusedByName) {
  const Group group(presets::insecure_test(), 2);
  const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  const auto loading = [&](const std::vector<EvaluationKey>& given) {
    return [&group, given] { Bootstrapper(group.context, given); };
  };
  EXPECT_THAT(loading({keys[0], keys[1], keys[0]}), refuses_with("p0 is given twice"));
  EXPECT_THAT(loading({}), refuses_with("at least 1 party"));
  const Party foreign(Context::create(presets::insecure_test()), "foreign");
  EXPECT_THAT(loading({keys[0], foreign.evaluation_key()}), refuses_with("foreign was made for"));
  EvaluationKey cut = keys[1];
  cut.key_switch_bodies.pop_back();
  EXPECT_THAT(loading({keys[0], cut}), refuses_with("p1 has the wrong size"));
  cut = keys[1];
  cut.packing.clear();
  EXPECT_THAT(loading({keys[0], cut}), refuses_with("p1 has the wrong size"));
  EXPECT_THAT([&] { Party(group.context, "../up"); }, refuses_with("cannot name a party"));
}

TEST(CollectiveKeys, FixTheSetOfParties) {
  const Group group(presets::insecure_test(KeyMode::collective), 3);
  const Party& party = group.parties[0];
  std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  EXPECT_THAT([&] { party.evaluation_key(); }, refuses_with("public keys of all"));
  EXPECT_THAT([&] { party.evaluation_key({keys[1].public_key}); }, refuses_with("p0 is missing"));
  EXPECT_THAT([&] { Bootstrapper(group.context, {keys[0], keys[1]}); },
              refuses_with("key of p2 is missing"));

  const EvaluationKey of_two = party.evaluation_key({keys[0].public_key, keys[1].public_key});
  // With the same r under two collective keys, the difference of the two keys would show it.
  const detail::KeyLayout layout(group.context.parameters());
  const auto first_mask = [&](const EvaluationKey& key) {
    return std::vector(key.rotation->data() + layout.polynomial_bytes(),
                       key.rotation->data() + layout.polynomial_bytes() + 4);
  };
  EXPECT_NE(first_mask(of_two), first_mask(keys[0]));
  keys[0] = of_two;
  EXPECT_THAT([&] { Bootstrapper(group.context, keys); }, refuses_with("another set of parties"));
}

}  // namespace
}  // namespace mktfhe::test
