#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <mktfhe/fingerprint.hpp>
#include <mktfhe/io.hpp>

namespace mktfhe::detail {

static_assert(std::endian::native == std::endian::little, "values are copied as they lie");

/// Types of which every bit pattern is a value, so that they are stored as their bytes.
template <typename T>
concept Plain =
    (std::is_arithmetic_v<T> && !std::is_same_v<T, bool>) || std::is_same_v<T, std::byte> ||
    std::is_same_v<T, Fingerprint> || std::is_same_v<T, Seed>;

/// Turns values into little-endian bytes, for a file or a message.
class Encoder {
 public:
  virtual ~Encoder() = default;
  virtual void write(std::span<const std::byte> bytes) = 0;

  template <Plain T>
  void put(const T& value) {
    write(std::as_bytes(std::span(&value, 1)));
  }
  /// LEB128: one byte for a number below 128. Also for flags and enumerations.
  void put_number(std::uint64_t number);
  void put_text(std::string_view text);
  template <Plain T>
  void put_array(const std::vector<T>& values) {
    put_number(values.size());
    write(std::as_bytes(std::span(values)));
  }
};

/// Reads what an `Encoder` wrote. It allocates for no more items than the bytes left can hold.
class Decoder {
 public:
  virtual ~Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  void read(std::span<std::byte> bytes);

  template <Plain T>
  T get() {
    T value{};
    read(std::as_writable_bytes(std::span(&value, 1)));
    return value;
  }
  /// The one digest that follows from all that it holds, which an earlier reader may have found.
  virtual Fingerprint remembered(const std::function<Fingerprint()>& digest) { return digest(); }
  /// Refuses a number above `max`.
  std::uint64_t get_number(std::uint64_t max = UINT64_MAX);
  /// A number of items that follow, each of at least `item_bytes`.
  std::size_t get_count(std::size_t item_bytes = 1);
  std::string get_text();
  template <Plain T>
  std::vector<T> get_array() {
    std::vector<T> values(get_count(sizeof(T)));
    read(std::as_writable_bytes(std::span(values)));
    return values;
  }

  bool is_at_end() const { return remaining_ == 0; }
  /// Refuses bytes that are left over.
  void finish() const;
  /// Throws "<source> is malformed: <reason>".
  [[noreturn]] void refuse(std::string_view reason) const;
  /// For messages: the source's name, made safe to print.
  const std::string& source() const { return source_; }

 protected:
  explicit Decoder(std::string source) : source_(std::move(source)) {}
  void expect(std::uint64_t bytes) { remaining_ = bytes; }

 private:
  virtual void fetch(std::span<std::byte> bytes) = 0;

  std::string source_;
  std::uint64_t remaining_ = 0;
};

class MemoryEncoder final : public Encoder {
 public:
  void write(std::span<const std::byte> bytes) override;
  Bytes take() { return std::move(bytes_); }

 private:
  Bytes bytes_;
};

class MemoryDecoder final : public Decoder {
 public:
  /// `bytes` must outlive the decoder.
  MemoryDecoder(std::string source, std::span<const std::byte> bytes);

 private:
  void fetch(std::span<std::byte> bytes) override;

  std::span<const std::byte> unread_;
};

}  // namespace mktfhe::detail
