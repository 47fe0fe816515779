#include "mktfhe/lent/secret_buffer.hpp"

#include <sodium.h>

#include <atomic>
#include <new>

#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

std::atomic<bool> lock_refused = false;

}  // namespace

void* SecretMemory::allocate(std::size_t bytes) {
  require_sodium();
  // libsodium ends the block at a page boundary, so the size decides the alignment of its start.
  constexpr std::size_t alignment = 64;
  void* memory = sodium_malloc((bytes + alignment - 1) / alignment * alignment);
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
  // sodium_malloc has tried to lock the block, and does not say whether it could.
  if (sodium_mlock(memory, bytes) != 0) {
    lock_refused = true;
  }
  return memory;
}

bool SecretMemory::always_locked() { return !lock_refused; }

void SecretMemory::release(void* memory) noexcept { sodium_free(memory); }

}  // namespace mktfhe::detail
