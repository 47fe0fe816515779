#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>

namespace mktfhe::detail {

inline constexpr std::size_t cache_line = 64;

/// Aligned to a cache line; large blocks ask for huge pages, since keys stream through the TLB.
void* allocate_aligned(std::size_t bytes);

/// A move-only, zero-filled array that vector loads may read.
template <typename T>
class AlignedBuffer {
 public:
  explicit AlignedBuffer(std::size_t size)
      : data_(static_cast<T*>(allocate_aligned(size * sizeof(T)))), size_(size) {
    std::fill_n(data(), size, T{});
  }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  std::size_t size() const { return size_; }
  std::size_t bytes() const { return size_ * sizeof(T); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

 private:
  struct Release {
    void operator()(T* memory) const noexcept { std::free(memory); }
  };
  std::unique_ptr<T, Release> data_;
  std::size_t size_;
};

}  // namespace mktfhe::detail
