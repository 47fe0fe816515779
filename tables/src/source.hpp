#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace mktfhe::tables {

/// Bytes that can be read any number of times.
class ByteSource {
 public:
  /// "-" is standard input. What is not a regular file is copied to a private one without a name.
  explicit ByteSource(const std::filesystem::path& path);
  ByteSource(std::string_view name, std::string_view bytes);

  /// Printable.
  const std::string& name() const { return name_; }
  /// Fills the buffer but at the end, and returns the count. Throws if the file has changed.
  std::size_t read(std::uint64_t offset, std::span<char> buffer) const;

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  /// A file's size and time of modification.
  struct Version {
    std::int64_t size = 0;
    std::int64_t seconds = 0;
    std::int64_t nanoseconds = 0;

    bool operator==(const Version&) const = default;
  };

  [[noreturn]] void fail(std::string_view action) const;
  File spool(int input) const;
  Version current_version() const;

  std::string name_;
  /// Null when the bytes are in memory.
  File file_{nullptr, std::fclose};
  Version version_;
  std::string bytes_;
};

}  // namespace mktfhe::tables
