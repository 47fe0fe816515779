#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <functional>

namespace mktfhe::test {

/// Whether `claim` returns true in a forked child, within 30 seconds.
inline bool holds_in_child(const std::function<bool()>& claim) {
  const pid_t child = ::fork();
  if (child == 0) {
    ::alarm(30);
    // An exception must not reach the child's copy of the test runner.
    std::_Exit([&]() noexcept { return claim(); }() ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int status = 0;
  return ::waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace mktfhe::test
