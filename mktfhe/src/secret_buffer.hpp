#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

namespace mktfhe::detail {

/// libsodium's guarded, locked memory. Its start is aligned to 64 bytes; release wipes it.
void* allocate_secret(std::size_t bytes);
void release_secret(void* memory) noexcept;

/// A move-only, zero-filled array for secrets and for anything computed from them.
template <typename T>
class SecretBuffer {
 public:
  explicit SecretBuffer(std::size_t size)
      : data_(static_cast<T*>(allocate_secret(size * sizeof(T)))), size_(size) {
    std::fill_n(data(), size, T{});
  }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  std::size_t size() const { return size_; }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

 private:
  struct Release {
    void operator()(T* memory) const noexcept { release_secret(memory); }
  };
  std::unique_ptr<T, Release> data_;
  std::size_t size_;
};

}  // namespace mktfhe::detail
