#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <future>
#include <iterator>
#include <random>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <mktfhe/lookup.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "mktfhe/lent/transform_count.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

/// Two parties with their server, and tables of random entries.
class Tables : public ::testing::TestWithParam<std::tuple<KeyMode, KernelPath>> {
 protected:
  Torus any() { return static_cast<Torus>(random()); }

  /// A random phase under the keys of `source`, which all key modes can pack.
  Ciphertext entry_from(const Ciphertext& source) {
    return server.look_up({&source, 1}, std::vector{Lookup{.table = {any(), any()}}}).front();
  }

  Lookup table_of(std::vector<Ciphertext> entries) {
    Lookup lookup{
        .table = std::vector<Torus>(entries.size()), .centre = any(), .lanes = entries.size() / 2};
    std::ranges::generate(lookup.table, [&] { return any(); });
    lookup.encrypted.emplace(std::move(entries));
    return lookup;
  }

  /// The middle of that quarter of the torus, under the keys of `zero`.
  static Ciphertext selector(const Ciphertext& zero, int quarter) {
    return zero + Ciphertext(eighths(2 * quarter + 1));
  }

  /// Holds every output against the table of the entries' exact phases.
  std::vector<Ciphertext> checked(const Ciphertext& input, const Lookup& lookup) const {
    Lookup clear = lookup;
    for (std::size_t i = 0; lookup.encrypted && i < clear.table.size(); ++i) {
      clear.table[i] += detail::phase(lookup.encrypted->entries()[i], group.parties);
    }
    std::vector<Ciphertext> outputs = server.look_up({&input, 1}, {&lookup, 1});
    EXPECT_EQ(outputs.size(), lookup.shifts.size() * lookup.lanes);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const Torus at = detail::phase(input, group.parties) + lookup.shifts.at(i / lookup.lanes);
      const auto error = static_cast<std::int32_t>(detail::phase(outputs[i], group.parties) -
                                                   clear.at(at, i % lookup.lanes));
      EXPECT_LE(std::abs(error * 0x1p-32), 8 * std::sqrt(outputs[i].variance()))
          << "output " << i << " of " << lookup.lanes << " lanes, at " << at;
    }
    return outputs;
  }

  const KeyMode mode = std::get<0>(GetParam());
  const Group group{presets::insecure_test(mode), 2};
  const Bootstrapper server = group.server(std::get<1>(GetParam()));
  std::mt19937 random{1};
};

TEST_P(Tables, GiveEveryLaneInEveryQuarterAtEveryShift) {
  for (std::size_t lanes = 1; lanes <= Lookup::max_lanes; ++lanes) {
    std::vector<Ciphertext> entries(2 * lanes);
    std::ranges::generate(entries, [&] { return entry_from(group.encrypt_jointly(false)); });
    Lookup encrypted = table_of(entries);
    encrypted.shifts = {0, eighths(2)};
    Lookup plain = encrypted;
    plain.encrypted.reset();
    for (int quarter = 0; quarter < 4; ++quarter) {
      checked(selector(group.encrypt_jointly(false), quarter), encrypted);
      checked(selector(group.encrypt_jointly(false), quarter), plain);
    }
  }
}

TEST_P(Tables, AreUnderThePartiesOfSelectorAndEntriesOfWhichAnyMayBeConstant) {
  const std::vector zeros{Ciphertext(), group.parties[0].encrypt_bit(false),
                          group.parties[1].encrypt_bit(false), group.encrypt_jointly(false)};
  for (const Ciphertext& chooser : zeros) {
    for (const Ciphertext& first : zeros) {
      for (const Ciphertext& second : zeros) {
        const Lookup lookup =
            table_of({entry_from(first), Ciphertext(any()), Ciphertext(any()), entry_from(second)});
        const Ciphertext like = entry_from(chooser + first + second);
        for (int quarter = 0; quarter < 4; ++quarter) {
          for (const Ciphertext& output : checked(selector(chooser, quarter), lookup)) {
            EXPECT_EQ(output.parties(), like.parties());
          }
        }
      }
    }
  }
}

TEST_P(Tables, GiveTheSameBytesAloneInABatchAndOnSeveralThreads) {
  const std::vector zeros{group.parties[0].encrypt_bit(false), group.parties[1].encrypt_bit(false),
                          group.encrypt_jointly(false), Ciphertext()};
  std::vector<Ciphertext> inputs;
  std::vector<Lookup> lookups;
  std::vector<Ciphertext> alone;
  for (std::size_t i = 0; i < 20; ++i) {
    inputs.push_back(selector(zeros[i % 4], 1));
    Lookup lookup =
        i % 5 == 4 ? Lookup::bit() : table_of({entry_from(zeros[i % 5]), entry_from(zeros[i % 5])});
    std::ranges::move(checked(inputs.back(), lookup), std::back_inserter(alone));
    if (lookup.encrypted) {
      lookup.encrypted = EncryptedTable(lookup.encrypted->entries());  // not yet packed
    }
    lookups.push_back(std::move(lookup));
  }
  const auto bytes_of = [](const std::vector<Ciphertext>& outputs) {
    return fingerprint_of(std::vector<EncryptedInteger>{{Range::of_unsigned_bits(20), outputs}});
  };
  auto other = std::async(std::launch::async, [&] { return server.look_up(inputs, lookups); });
  EXPECT_EQ(bytes_of(server.look_up(inputs, lookups)), bytes_of(alone));
  EXPECT_EQ(bytes_of(other.get()), bytes_of(alone));
}

TEST_P(Tables, ArePackedOnceAndTrackTheNoisierEntryOfEachLane) {
  const Ciphertext entry = entry_from(group.encrypt_jointly(false));
  const Lookup lookup = table_of({entry, 3 * entry, 2 * entry, entry});
  std::uint64_t before = detail::transforms_done();
  checked(Ciphertext(), lookup);
  EXPECT_GT(detail::transforms_done(), before);
  before = detail::transforms_done();
  const std::vector<Ciphertext> outputs = checked(Ciphertext(), Lookup(lookup));
  EXPECT_EQ(detail::transforms_done(), before);

  const NoiseModel model(group.context.parameters(), 2);
  const double added = model.packing_variance(2) + model.table_rotation_variance();
  EXPECT_DOUBLE_EQ(outputs.at(0).variance(), added + 4 * entry.variance());
  EXPECT_DOUBLE_EQ(outputs.at(1).variance(), added + 9 * entry.variance());
}

TEST_P(Tables, AreRefusedIfMalformedOrNotForTheseKeys) {
  const Ciphertext good = entry_from(group.encrypt_jointly(false));
  const auto with = [&](const Lookup& lookup) {
    return [&, lookup] { server.look_up({&good, 1}, {&lookup, 1}); };
  };
  EXPECT_THAT(with({.table = {0, 0}, .lanes = 0}), refuses_with("1 to 8 lanes"));
  EXPECT_THAT(with({.table = std::vector<Torus>(9), .lanes = 9}), refuses_with("1 to 8 lanes"));
  EXPECT_THAT(with({.table = {0, 0, 0}, .lanes = 2}), refuses_with("power of two"));
  EXPECT_THAT(with({.table = std::vector<Torus>(512), .lanes = 2}), refuses_with("128 slots"));
  EXPECT_THAT(with({.table = {0, 0}, .shifts = {eighths(4) / 256}, .lanes = 2}),
              refuses_with("multiples of 1/256"));
  EXPECT_THAT(with({.table = {0, 0}, .encrypted = EncryptedTable({good})}),
              refuses_with("two slots"));
  EXPECT_THAT(with({.table = {0}, .encrypted = EncryptedTable({good})}), refuses_with("two slots"));

  const Party late(group.context, "late");
  EXPECT_THAT(with(table_of({good, late.encrypt_bit(true)})), refuses_with("late is missing"));
  EXPECT_THAT(with(table_of({good, Ciphertext::under_sum(good.parties(), {1, 2}, 0, 0)})),
              refuses_with("dimension 2"));
  Ciphertext released = good;
  released.set_released(true);
  EXPECT_THAT(with(table_of({good, released})), refuses_with("released"));
  if (mode != KeyMode::multi) {
    for (const Ciphertext& fresh :
         {group.parties[0].encrypt_bit(true), group.encrypt_jointly(true)}) {
      EXPECT_THAT(with(table_of({good, fresh})), refuses_with("bootstraps' outputs"));
    }
  }

  const Group stored(presets::without_packing_keys(group.context.parameters()), 1);
  const Ciphertext own = stored.encrypt_jointly(true);
  EXPECT_THAT([&] { stored.server().look_up({&own, 1}, std::vector{table_of({own, own})}); },
              refuses_with("no packing keys"));
}

TEST(EncryptedTable, IsPackedAgainForTheKeysOfOtherParties) {
  const Group group(presets::insecure_test(), 2);
  for (const Party& party : group.parties) {  // one of the two changes its position
    const Lookup lookup{.table = {0, 0},
                        .encrypted = EncryptedTable({party.encrypt_bit(true), Ciphertext()})};
    for (const Bootstrapper& server :
         {group.server(), Bootstrapper(group.context, {party.evaluation_key()})}) {
      const Ciphertext input = party.encrypt_bit(false) + Ciphertext(eighths(1));
      const Ciphertext output = server.look_up({&input, 1}, {&lookup, 1}).front();
      EXPECT_EQ(output.parties(), input.parties());
      EXPECT_TRUE(group.open(output));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(ModesAndPaths, Tables,
                         ::testing::Combine(::testing::ValuesIn(all_key_modes),
                                            ::testing::ValuesIn(available_kernel_paths())),
                         [](const auto& test) {
                           return std::string(word_for(std::get<0>(test.param))) + "_" +
                                  std::string(name_of(std::get<1>(test.param)));
                         });

}  // namespace
}  // namespace mktfhe::test
