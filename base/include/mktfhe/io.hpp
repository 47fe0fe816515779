#pragma once

#include <any>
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

#include <mktfhe/text.hpp>

namespace mktfhe {

using Bytes = std::vector<std::byte>;

namespace detail {
class Input;
class Output;
}  // namespace detail

// Where a message is loaded from, and where it is saved to. Its bytes are the same in a file, in
// memory and on a stream. What either type refers to must outlive it. `name` is for errors.

class Source {
 public:
  /// A regular file that holds one message.
  template <typename Path>
    requires std::convertible_to<const Path&, std::filesystem::path>
  Source(const Path& path) : place_(std::filesystem::path(path)), name_(display_name(path)) {}
  /// Exactly one message.
  Source(std::span<const std::byte> bytes, std::string_view name = "the message")
      : place_(bytes), name_(display_name(name)) {}
  Source(const Bytes& bytes, std::string_view name = "the message")
      : Source(std::span(bytes), name) {}
  /// Keeps the bytes alive.
  Source(Bytes&& bytes, std::string_view name = "the message") : Source(bytes, name) {
    // A vector that is moved leaves its elements where they are.
    held_ = std::make_shared<Bytes>(std::move(bytes));
  }
  /// Each load takes the next message and no byte more. It holds that in memory, and never seeks.
  Source(std::istream& stream, std::string_view name = "the stream")
      : place_(&stream), name_(display_name(name)), held_(std::make_shared<Bytes>()) {}

  /// Safe to print.
  const std::string& name() const { return name_; }
  /// Null unless it is a file.
  const std::filesystem::path* path() const { return std::get_if<std::filesystem::path>(&place_); }

 private:
  friend detail::Input;

  std::variant<std::filesystem::path, std::span<const std::byte>, std::istream*> place_;
  std::string name_;
  /// The bytes that it owns, those of a stream that were looked at and not yet loaded, or the start
  /// of a file that is frozen.
  std::shared_ptr<Bytes> held_;
  /// Of a frozen source: what its first reader has found.
  std::shared_ptr<std::any> findings_;
};

class Sink {
 public:
  /// A file, which appears whole or not at all.
  template <typename Path>
    requires std::convertible_to<const Path&, std::filesystem::path>
  Sink(const Path& path) : place_(std::filesystem::path(path)), name_(display_name(path)) {}
  /// A save replaces the bytes, and leaves them alone if it throws.
  Sink(Bytes& bytes, std::string_view name = "the message")
      : place_(&bytes), name_(display_name(name)) {}
  /// A save makes its message in memory, appends it and flushes. It never seeks.
  Sink(std::ostream& stream, std::string_view name = "the stream")
      : place_(&stream), name_(display_name(name)) {}
  /// A file in a folder that others use. They can read it whatever the umask, and it replaces a
  /// link that they have put there.
  static Sink shared(const std::filesystem::path& path) {
    Sink sink(path);
    sink.is_shared_ = true;
    return sink;
  }

  /// Safe to print.
  const std::string& name() const { return name_; }
  /// Null unless it is a file.
  const std::filesystem::path* path() const { return std::get_if<std::filesystem::path>(&place_); }

 private:
  friend detail::Output;

  std::variant<std::filesystem::path, Bytes*, std::ostream*> place_;
  std::string name_;
  bool is_shared_ = false;
};

/// What `save(sink, arguments...)` writes.
template <typename... Arguments>
Bytes to_bytes(const Arguments&... arguments) {
  Bytes bytes;
  save(Sink(bytes), arguments...);
  return bytes;
}

}  // namespace mktfhe
