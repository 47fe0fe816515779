#include <gtest/gtest.h>

#include <csignal>
#include <latch>
#include <thread>

#include "base/lent/file.hpp"
#include "base/lent/fork_safe_mutex.hpp"
#include "tests/support/child_process.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::detail {
namespace {

TEST(Fork, WaitsForAMutexThatAnotherThreadHolds) {
  ForkSafeMutex outer;
  ForkSafeMutex inner;
  bool whole = false;
  std::latch taken(1);
  const std::jthread holder([&] {
    const std::scoped_lock first(outer);
    taken.count_down();
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    const std::scoped_lock second(inner);
    whole = true;
  });
  taken.wait();
  EXPECT_TRUE(test::holds_in_child([&] {
    outer.lock();
    outer.unlock();
    return whole && test::holds_in_child([] { return true; });
  }));
}

TEST(Fork, AChildDoesNotKeepItsParentsFileLock) {
  const test::ScratchFolder folder;
  std::optional<File> lock = File::try_lock(folder / "lock");
  const pid_t child = ::fork();
  if (child == 0) {
    ::sleep(30);
    std::_Exit(EXIT_SUCCESS);
  }
  ASSERT_GT(child, 0);
  lock.reset();
  EXPECT_TRUE(File::try_lock(folder / "lock").has_value());
  ::kill(child, SIGKILL);
  ::waitpid(child, nullptr, 0);
}

TEST(Fork, AChildDoesNotGiveUpItsParentsFileLock) {
  const test::ScratchFolder folder;
  std::optional<File> lock = File::try_lock(folder / "lock");
  EXPECT_TRUE(test::holds_in_child([&] {
    lock.reset();
    return !File::try_lock(folder / "lock");
  }));
}

}  // namespace
}  // namespace mktfhe::detail
