#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>

namespace mktfhe::detail {

/// A move-only, zero-filled array of numbers. `Memory` allocates it and releases it.
template <typename T, typename Memory>
class Buffer {
 public:
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(Memory::allocate(size * sizeof(T)))), size_(size) {
    std::fill_n(data(), size, T{});
  }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  std::size_t size() const { return size_; }
  std::size_t bytes() const { return size_ * sizeof(T); }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

 private:
  struct Release {
    void operator()(T* memory) const noexcept { Memory::release(memory); }
  };
  std::unique_ptr<T, Release> data_;
  std::size_t size_;
};

inline constexpr std::size_t cache_line = 64;

/// Aligned to a cache line; large blocks ask for huge pages, since keys stream through the TLB.
struct AlignedMemory {
  static void* allocate(std::size_t bytes);
  static void release(void* memory) noexcept { std::free(memory); }
};

/// libsodium's guarded memory. Its start is aligned to a cache line; release wipes it.
struct SecretMemory {
  static void* allocate(std::size_t bytes);
  static void release(void* memory) noexcept;
};

/// For what vector loads read.
template <typename T>
using AlignedBuffer = Buffer<T, AlignedMemory>;

/// For secrets, and for anything computed from them.
template <typename T>
using SecretBuffer = Buffer<T, SecretMemory>;

}  // namespace mktfhe::detail
