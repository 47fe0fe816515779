#pragma once

#include <cstddef>
#include <span>

#include "mktfhe/lent/buffer.hpp"

namespace mktfhe::detail {

/// libsodium's guarded, locked memory. Its start is aligned to 64 bytes; release wipes it.
struct SecretMemory {
  static void* allocate(std::size_t bytes);
  static void release(void* memory) noexcept;
};

/// For secrets, and for anything computed from them.
template <typename T>
using SecretBuffer = Buffer<T, SecretMemory>;

}  // namespace mktfhe::detail
