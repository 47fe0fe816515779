#pragma once

#include <concepts>
#include <cstddef>
#include <filesystem>
#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace mktfhe {

using Bytes = std::vector<std::byte>;

namespace detail {
struct Channel;
}

// Where a message is loaded from, and where it is saved to. Its bytes are the same in a file, in
// memory and on a stream. What either type refers to must outlive it. `name` is for errors.

class Source {
 public:
  /// A regular file that holds one message.
  template <typename Path>
    requires std::convertible_to<const Path&, std::filesystem::path>
  Source(const Path& path) : Source(std::in_place, std::filesystem::path(path), {}) {}
  /// Exactly one message.
  Source(std::span<const std::byte> bytes, std::string_view name = "the message");
  Source(const Bytes& bytes, std::string_view name = "the message");
  /// Keeps the bytes alive.
  Source(Bytes&& bytes, std::string_view name = "the message");
  /// Each load takes the next message and no byte more. It holds that in memory, and never seeks.
  Source(std::istream& stream, std::string_view name = "the stream");

  /// Safe to print.
  const std::string& name() const { return name_; }
  /// Null unless it is a file.
  const std::filesystem::path* path() const { return std::get_if<std::filesystem::path>(&place_); }

 private:
  friend detail::Channel;
  using Place = std::variant<std::filesystem::path, std::span<const std::byte>, std::istream*>;

  Source(std::in_place_t, Place place, std::string_view name);

  Place place_;
  std::string name_;
  /// The bytes that it owns, or those of a stream that were looked at and not yet loaded.
  std::shared_ptr<Bytes> held_;
};

class Sink {
 public:
  /// A file, which appears whole or not at all.
  template <typename Path>
    requires std::convertible_to<const Path&, std::filesystem::path>
  Sink(const Path& path) : Sink(std::in_place, std::filesystem::path(path), {}) {}
  /// A save replaces the bytes, and leaves them alone if it throws.
  Sink(Bytes& bytes, std::string_view name = "the message");
  /// A save makes its message in memory, appends it and flushes. It never seeks.
  Sink(std::ostream& stream, std::string_view name = "the stream");

  /// Safe to print.
  const std::string& name() const { return name_; }
  /// Null unless it is a file.
  const std::filesystem::path* path() const { return std::get_if<std::filesystem::path>(&place_); }

 private:
  friend detail::Channel;
  using Place = std::variant<std::filesystem::path, Bytes*, std::ostream*>;

  Sink(std::in_place_t, Place place, std::string_view name);

  Place place_;
  std::string name_;
};

/// What `save(sink, arguments...)` writes.
template <typename... Arguments>
Bytes to_bytes(const Arguments&... arguments) {
  Bytes bytes;
  save(Sink(bytes), arguments...);
  return bytes;
}

}  // namespace mktfhe
