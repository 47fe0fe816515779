#include "mktfhe/lent/secret_buffer.hpp"

#include <pthread.h>
#include <sodium.h>

#include <atomic>
#include <map>
#include <memory>
#include <new>

#include "base/lent/fork_safe_mutex.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

std::atomic<bool> lock_refused = false;

ForkSafeMutex secret_blocks_mutex;

/// The size of each living block. Never destroyed: a static secret may outlive it.
std::map<void*, std::size_t>& secret_blocks() {
  static auto& blocks = *new std::map<void*, std::size_t>;
  return blocks;
}

void keep_from_swap(void* memory, std::size_t bytes) {
  if (sodium_mlock(memory, bytes) != 0) {
    lock_refused = true;
  }
}

// A fork waits for libsodium to start. The child inherits the secrets, but no locks on memory.
[[maybe_unused]] const int relocking_registered = ::pthread_atfork(require_sodium, nullptr, [] {
  for (const auto& [memory, bytes] : secret_blocks()) {
    keep_from_swap(memory, bytes);
  }
});

}  // namespace

void* SecretMemory::allocate(std::size_t bytes) {
  require_sodium();
  // libsodium ends the block at a page boundary, so the size decides the alignment of its start.
  constexpr std::size_t alignment = 64;
  std::unique_ptr<void, decltype(&sodium_free)> memory(
      sodium_malloc((bytes + alignment - 1) / alignment * alignment), sodium_free);
  if (!memory) {
    throw std::bad_alloc();
  }
  // sodium_malloc has tried to lock the block, and does not say whether it could.
  keep_from_swap(memory.get(), bytes);
  const std::scoped_lock lock(secret_blocks_mutex);
  secret_blocks().emplace(memory.get(), bytes);
  return memory.release();
}

bool SecretMemory::always_locked() { return !lock_refused; }

void SecretMemory::release(void* memory) noexcept {
  const std::scoped_lock lock(secret_blocks_mutex);
  secret_blocks().erase(memory);
  sodium_free(memory);
}

}  // namespace mktfhe::detail
