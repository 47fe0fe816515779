#include "base/lent/fork_safe_mutex.hpp"

#include <pthread.h>

namespace mktfhe::detail {
namespace {

/// Holders of a mutex read-lock it, which unlike a `std::shared_mutex` they may do twice. A fork
/// write-locks it.
pthread_rwlock_t fork_gate = PTHREAD_RWLOCK_INITIALIZER;

// The child's thread has another id than the one that locked, so it cannot unlock.
[[maybe_unused]] const int fork_gate_registered = ::pthread_atfork(
    [] { ::pthread_rwlock_wrlock(&fork_gate); }, [] { ::pthread_rwlock_unlock(&fork_gate); },
    [] { ::pthread_rwlock_init(&fork_gate, nullptr); });

}  // namespace

void ForkSafeMutex::lock() {
  ::pthread_rwlock_rdlock(&fork_gate);
  mutex_.lock();
}

void ForkSafeMutex::unlock() {
  mutex_.unlock();
  ::pthread_rwlock_unlock(&fork_gate);
}

}  // namespace mktfhe::detail
