#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <filesystem>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/ledger.hpp>
#include <mktfhe/noise.hpp>

#include "tests/mktfhe/group.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::test {
namespace {

namespace fs = std::filesystem;

/// Of a result of its own. The ratio 80 allows 100 bits.
Opening opening(std::uint64_t bits, double ratio = 80) {
  return {{Seed::random().bytes}, bits, ratio};
}

struct LedgerTest : testing::Test {
  LedgerTest() { stored.create(); }

  Group group{presets::insecure_test(), 2};
  const Party& party = group.parties[0];
  ScratchFolder folder;
  Ledger stored{party, folder.path()};
};

TEST_F(LedgerTest, AllowsTheBudgetToTheLastBitAndChargesAResultOnce) {
  for (const Ledger& ledger : {Ledger(party), stored}) {
    const Opening first = opening(60);
    EXPECT_EQ(ledger.charge(first).bits_allowed, 100);
    EXPECT_THAT([&] { ledger.charge(opening(41)); }, refuses_with("Make a new key"));
    EXPECT_EQ(ledger.charge(opening(40)).bits_opened, 100);
    EXPECT_THROW(ledger.charge(opening(1)), LimitError);
    EXPECT_EQ(ledger.charge(first).bits_opened, 100);
    EXPECT_THROW(ledger.charge(opening(1, std::nan(""))), InvalidArgument);
  }
}

TEST_F(LedgerTest, WeighsEachBitByItsRatio) {
  stored.charge(opening(50));
  // Half is spent, and twice the ratio allows four times the bits.
  const Balance balance = stored.charge(opening(120, 160));
  EXPECT_EQ(balance.bits_opened, 170);
  EXPECT_EQ(balance.bits_allowed, 250);
  EXPECT_THROW(stored.charge(opening(21)), LimitError);
  EXPECT_EQ(stored.charge(opening(20)).bits_allowed, 190);
}

TEST_F(LedgerTest, OnlyCountsKeysWithoutReleaseKeys) {
  const Ledger ledger(
      Party(Context::create(presets::without_release_keys(presets::std128())), "old"));
  EXPECT_NEAR(ledger.balance().flooding_ratio, 38.4, 0.1);
  EXPECT_EQ(ledger.charge(opening(500)).bits_opened, 500);
}

TEST_F(LedgerTest, AnOpeningHasTheRatioOfItsNoisiestBit) {
  const NoiseModel model(group.context.parameters(), 2);
  const auto ratio_with = [&](double variance, bool released) {
    const Ciphertext shape = group.encrypt_jointly(false);
    std::vector bits{Ciphertext::under_sum(shape.parties(), shape.mask(0), 0, 0),
                     Ciphertext::under_sum(shape.parties(), shape.mask(1), 0, variance),
                     group.parties[1].encrypt_bit(true), Ciphertext()};
    bits[0].set_released(true);
    bits[1].set_released(released);
    const Opening cost = opening_of(party, std::vector<EncryptedInteger>{{Range(0, 15), bits}});
    EXPECT_EQ(cost.bits, 2);
    return cost.flooding_ratio;
  };
  EXPECT_DOUBLE_EQ(ratio_with(0, true), model.flooding_ratio());
  EXPECT_DOUBLE_EQ(ratio_with(4 * model.release_variance(), true), model.flooding_ratio() / 2);
  EXPECT_DOUBLE_EQ(ratio_with(0, false),
                   std::sqrt(model.flooding_variance() / model.rotation_variance()));
}

TEST_F(LedgerTest, TravelsAsBytes) {
  const Ledger ledger(party);
  ledger.charge(opening(70));
  const Bytes bytes = to_bytes(ledger);
  EXPECT_THROW(load_ledger(bytes, party).charge(opening(31)), LimitError);
  EXPECT_THAT([&] { load_ledger(bytes, group.parties[1]); }, refuses_with("another key, of p0"));
}

TEST_F(LedgerTest, KeepsTheFirstNoteOnEachSubjectBesideItsOpenings) {
  for (const Ledger& ledger : {Ledger(party), stored}) {
    EXPECT_EQ(ledger.recall("a"), std::nullopt);
    EXPECT_EQ(ledger.remember("a", "first"), "first");
    ledger.charge(opening(7));
    EXPECT_EQ(ledger.remember("a", "second"), "first");
    ledger.remember("b", "");
    const Ledger copy = load_ledger(to_bytes(ledger), party);
    EXPECT_EQ(copy.recall("a"), "first");
    EXPECT_EQ(copy.recall("b"), "");
    EXPECT_EQ(copy.balance().bits_opened, 7);
  }
  EXPECT_EQ(Ledger(party, folder.path()).recall("a"), "first");
}

TEST_F(LedgerTest, GivesAllWhoRememberAtOnceTheSameNote) {
  std::array<std::string, 6> notes;
  {
    std::vector<std::jthread> threads;
    threads.reserve(notes.size());
    for (std::size_t i = 0; i < notes.size(); ++i) {
      threads.emplace_back(
          [&, i] { notes[i] = Ledger(party, folder.path()).remember("a", std::to_string(i)); });
    }
  }
  EXPECT_THAT(notes, testing::Each(stored.recall("a").value_or("none")));
}

TEST_F(LedgerTest, IsNeverStartedAgainByAChargeOrANote) {
  fs::remove(stored.path());
  EXPECT_THAT([&] { stored.charge(opening(1)); }, refuses_with(stored.path().string()));
  EXPECT_THAT([&] { stored.remember("a", "b"); }, refuses_with(stored.path().string()));
  EXPECT_TRUE(stored.is_missing());
  EXPECT_FALSE(stored.balance().found);
}

TEST_F(LedgerTest, IsFoundBesideARenamedOrLinkedSecret) {
  save(folder / "renamed", party);
  fs::remove(stored.path());
  EXPECT_FALSE(balance_beside(folder / "renamed").value_or(Balance()).found);
  EXPECT_DOUBLE_EQ(balance_beside(folder / "renamed").value_or(Balance()).flooding_ratio,
                   NoiseModel(group.context.parameters(), 2).flooding_ratio());
  EXPECT_TRUE(stored.create());
  EXPECT_TRUE(stored.charge(opening(8)).found);
  EXPECT_FALSE(stored.create());

  const ScratchFolder elsewhere;
  fs::create_symlink(folder / "renamed", elsewhere / "link");
  EXPECT_EQ(balance_beside(elsewhere / "link").value_or(Balance()).bits_opened, 8);
}

TEST_F(LedgerTest, DamageIsRefusedByNameAndNothingReplacesIt) {
  stored.charge(opening(7));
  const std::string whole = read_bytes(stored.path());
  std::vector<std::string> states{whole, "", whole.substr(0, whole.size() - 1), whole + "x"};
  for (std::size_t i = 0; i < whole.size(); i += 5) {
    states.push_back(whole);
    states.back()[i] ^= 1;
  }
  for (const std::string& state : states) {
    write_bytes(stored.path(), state);
    if (state != whole) {
      EXPECT_THAT([&] { stored.charge(opening(1)); }, refuses_with(stored.path().string()));
    }
    EXPECT_THAT([&] { save(stored.path(), group.context); }, refuses_with("never overwritten"));
    EXPECT_THAT([&] { save(stored.path(), Ledger(party)); }, refuses_with("never overwritten"));
    EXPECT_EQ(read_bytes(stored.path()), state);
  }
}

TEST_F(LedgerTest, LosesNoChargeAndPassesNoBudgetWhenManyRunAtOnce) {
  std::atomic<int> granted = 0;
  {
    std::vector<std::jthread> threads;
    threads.reserve(6);
    for (int i = 0; i < 6; ++i) {
      threads.emplace_back([&] {
        const Ledger own(party, folder.path());
        for (int round = 0; round < 5; ++round) {
          granted += refusal_of([&] { own.charge(opening(5)); }) == "(accepted)" ? 1 : 0;
        }
      });
    }
  }
  EXPECT_EQ(granted, 20);
  EXPECT_EQ(stored.balance().bits_opened, 100);
}

TEST_F(LedgerTest, SurvivesAKillAtAnyMoment) {
  std::uint64_t confirmed = 0;
  for (unsigned round = 0; round < 12; ++round) {
    std::array<int, 2> ends{};
    ASSERT_EQ(::pipe(ends.data()), 0);
    const pid_t child = ::fork();
    ASSERT_GE(child, 0);
    if (child == 0) {
      refusal_of([&] {
        do {  // The byte stands for a share that has left.
          stored.charge(opening(1, 1e6));
        } while (::write(ends[1], "s", 1) == 1);
      });
      ::_exit(1);
    }
    ::close(ends[1]);
    ::usleep(700 * round);
    ::kill(child, SIGKILL);
    ::waitpid(child, nullptr, 0);
    for (char byte = 0; ::read(ends[0], &byte, 1) == 1;) {
      ++confirmed;
    }
    ::close(ends[0]);
    const std::uint64_t counted = stored.charge(opening(1, 1e6)).bits_opened - 1;
    EXPECT_THAT(counted, testing::AnyOf(confirmed, confirmed + 1));
    confirmed = counted + 1;
  }
}

}  // namespace
}  // namespace mktfhe::test
