#pragma once

#include <mutex>

namespace mktfhe::detail {

/// `fork` waits until no such mutex is held, so the child finds each one free, and what it guards
/// whole. With a plain mutex, the child would wait for ever for a thread that it does not have.
/// Whoever holds one must not fork, nor call back into the host program, which might.
class ForkSafeMutex {
 public:
  void lock();
  void unlock();

 private:
  std::mutex mutex_;
};

}  // namespace mktfhe::detail
