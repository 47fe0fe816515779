#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <random>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <mktfhe/lookup.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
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

INSTANTIATE_TEST_SUITE_P(ModesAndPaths, Tables,
                         ::testing::Combine(::testing::ValuesIn(all_key_modes),
                                            ::testing::ValuesIn(available_kernel_paths())),
                         [](const auto& test) {
                           return std::string(word_for(std::get<0>(test.param))) + "_" +
                                  std::string(name_of(std::get<1>(test.param)));
                         });

}  // namespace
}  // namespace mktfhe::test
