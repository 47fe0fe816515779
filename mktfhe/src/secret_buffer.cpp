#include "mktfhe/lent/secret_buffer.hpp"

#include <sodium.h>

#include <new>

#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {

void* SecretMemory::allocate(std::size_t bytes) {
  require_sodium();
  // libsodium ends the block at a page boundary, so the size decides the alignment of its start.
  constexpr std::size_t alignment = 64;
  void* memory = sodium_malloc((bytes + alignment - 1) / alignment * alignment);
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
  return memory;
}

void SecretMemory::release(void* memory) noexcept { sodium_free(memory); }

}  // namespace mktfhe::detail
