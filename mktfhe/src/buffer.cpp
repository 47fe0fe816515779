#include "mktfhe/lent/buffer.hpp"

#include <pthread.h>
#include <sodium.h>
#include <sys/mman.h>

#include <atomic>
#include <map>
#include <memory>
#include <new>

#include <mktfhe/party.hpp>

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

void* AlignedMemory::allocate(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t alignment = bytes >= 4 * huge_page ? huge_page : cache_line;
  const std::size_t size = (bytes / alignment + 1) * alignment;
  void* memory = std::aligned_alloc(alignment, size);
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) {
    madvise(memory, size, MADV_HUGEPAGE);  // advice: a refusal only costs speed
  }
#endif
  return memory;
}

void* SecretMemory::allocate(std::size_t bytes) {
  require_sodium();
  // libsodium ends the block at a page boundary, so the size decides the alignment of its start.
  std::unique_ptr<void, decltype(&sodium_free)> memory(
      sodium_malloc((bytes + cache_line - 1) / cache_line * cache_line), sodium_free);
  if (!memory) {
    throw std::bad_alloc();
  }
  // sodium_malloc has tried to lock the block, and does not say whether it could.
  keep_from_swap(memory.get(), bytes);
  const std::scoped_lock lock(secret_blocks_mutex);
  secret_blocks().emplace(memory.get(), bytes);
  return memory.release();
}

void SecretMemory::release(void* memory) noexcept {
  const std::scoped_lock lock(secret_blocks_mutex);
  secret_blocks().erase(memory);
  sodium_free(memory);
}

}  // namespace mktfhe::detail

bool mktfhe::secrets_are_locked() { return !detail::lock_refused; }
