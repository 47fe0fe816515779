#pragma once

#include <cstddef>
#include <span>

#include "mktfhe/lent/buffer.hpp"

namespace mktfhe::detail {

/// libsodium's guarded memory. Its start is aligned to 64 bytes; release wipes it.
struct SecretMemory {
  static void* allocate(std::size_t bytes);
  static void release(void* memory) noexcept;
  /// Whether the system has locked every block so far.
  static bool always_locked();
};

/// For secrets, and for anything computed from them.
template <typename T>
using SecretBuffer = Buffer<T, SecretMemory>;

}  // namespace mktfhe::detail
