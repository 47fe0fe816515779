#pragma once

#include <cstddef>

#include "mktfhe/lent/buffer.hpp"

namespace mktfhe::detail {

inline constexpr std::size_t cache_line = 64;

/// Aligned to a cache line; large blocks ask for huge pages, since keys stream through the TLB.
struct AlignedMemory {
  static void* allocate(std::size_t bytes);
  static void release(void* memory) noexcept;
};

/// For what vector loads read.
template <typename T>
using AlignedBuffer = Buffer<T, AlignedMemory>;

}  // namespace mktfhe::detail
