#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include <mktfhe/io.hpp>

#include "base/lent/atomic_file.hpp"

// A file, a buffer and a stream, made to look alike.
namespace mktfhe::detail {

/// The bytes of one message, which can be read any number of times.
class Input {
 public:
  explicit Input(std::string name) : name_(std::move(name)) {}
  virtual ~Input() = default;

  const std::string& name() const { return name_; }
  /// The size of a file or a buffer. A stream has no size, so it is read until it ends or has given
  /// `wanted` bytes. Memory grows with the bytes that arrive, never with what they claim.
  virtual std::uint64_t size(std::uint64_t wanted) = 0;
  /// Within what `size` returned.
  virtual void read_at(std::uint64_t offset, std::span<std::byte> bytes) = 0;
  /// Drops a stream's next byte if it is this one.
  virtual void skip(std::byte /*separator*/) {}
  /// The first `count` bytes, or all if there are fewer.
  Bytes start(std::size_t count);

 private:
  std::string name_;
};

/// A message in the making. Its sink sees nothing before `commit`.
class Output {
 public:
  virtual ~Output() = default;
  virtual void write_at(std::uint64_t offset, std::span<const std::byte> bytes) = 0;
  virtual void commit() = 0;
};

struct Channel {
  static std::unique_ptr<Input> open(const Source& source);
  static std::unique_ptr<Output> open(const Sink& sink, Secrecy secrecy);
  /// Up to `count` first bytes, which the next `open` finds again. A stream that does not begin
  /// with `first` is left untouched, and gives none.
  static Bytes peek(const Source& source, std::byte first, std::size_t count);
};

}  // namespace mktfhe::detail
