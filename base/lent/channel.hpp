// A file, a buffer and a stream, made to look alike.
#pragma once

#include <any>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/io.hpp>

#include "base/lent/atomic_file.hpp"

namespace mktfhe::detail {

/// Bytes in pages that never move, and are wiped at the end, since they may be a secret key.
class Spool {
 public:
  Spool() = default;
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  /// Up to `count` bytes from `offset` on, as far as its page goes. The page is made if need be.
  std::span<std::byte> piece(std::uint64_t offset, std::uint64_t count);
  void write_at(std::uint64_t offset, std::span<const std::byte> bytes);
  void read_at(std::uint64_t offset, std::span<std::byte> bytes);

 private:
  std::vector<Bytes> pages_;
};

/// The bytes of one message, which can be read any number of times.
class Input {
 public:
  explicit Input(Source source);
  /// Up to `count` first bytes, which the next `Input` finds again. A stream that does not begin
  /// with `first` is left untouched, and gives none.
  static Bytes peek(const Source& source, std::byte first, std::size_t count);
  /// The file, with its first `count` bytes as they are now, whatever becomes of them on the disk.
  static Source freeze_start(const std::filesystem::path& path, std::size_t count);
  /// A source that owns its bytes, and that one thread reads.
  static Source freeze_bytes(Source owner);

  const std::string& name() const { return source_.name(); }
  /// Where one reader of a frozen source leaves for the next what it has found. Else null.
  std::any* findings() const { return source_.findings_.get(); }
  /// The size of a file or a buffer. A stream has no size, so it is read until it ends or has given
  /// `wanted` bytes. Memory grows with the bytes that arrive, never with what they claim.
  std::uint64_t size(std::uint64_t wanted);
  /// Within what `size` returned.
  void read_at(std::uint64_t offset, std::span<std::byte> bytes);
  /// Drops a stream's next byte if it is this one.
  void skip(std::byte separator);
  /// The first `count` bytes, or all if there are fewer.
  Bytes start(std::size_t count);

 private:
  bool stream_goes_on_with(std::byte byte);

  Source source_;
  std::optional<File> file_;
  std::istream* stream_ = nullptr;
  /// What the stream has given.
  Spool spool_;
  std::uint64_t size_ = 0;
};

/// A message of `size` bytes in the making. Its sink sees nothing before `commit`.
class Output {
 public:
  Output(Sink sink, Secrecy secrecy, std::uint64_t size);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  void append(std::span<const std::byte> bytes);
  void commit();

 private:
  void write_to(std::ostream& stream);

  Sink sink_;
  std::optional<AtomicFile> file_;
  /// Without a file the message waits here. It never moves, and is wiped at the end.
  Bytes waiting_;
};

}  // namespace mktfhe::detail
