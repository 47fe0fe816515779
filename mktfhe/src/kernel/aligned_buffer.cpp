#include "mktfhe/src/kernel/aligned_buffer.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace mktfhe::detail {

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

void AlignedMemory::release(void* memory) noexcept { std::free(memory); }

}  // namespace mktfhe::detail
