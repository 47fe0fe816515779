#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/lent/file.hpp"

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
  std::string name_;
  /// None when the bytes are in memory.
  std::optional<detail::File> file_;
  detail::File::Status first_status_;
  std::string bytes_;
};

}  // namespace mktfhe::tables
