#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <mktfhe/text.hpp>

namespace mktfhe::detail {

/// An open file descriptor. It is unbuffered, so that it keeps no copy of a secret.
class File {
 public:
  /// Throws, naming the file, unless it is a readable regular file.
  static File open(const std::filesystem::path& path);
  /// Makes `path`, which must be new. Errors name the file as `name`.
  static File create(const std::filesystem::path& path, std::filesystem::perms permissions,
                     std::string name);
  /// A file in `folder` that has no name until `link`, where the file system has such files.
  static std::optional<File> create_unnamed(const std::filesystem::path& folder,
                                            std::filesystem::perms permissions, std::string name);
  /// Waits until no one else holds the file at `path`, and holds it until it is closed or the
  /// process dies. If the file is replaced meanwhile, it waits for the new one.
  static File lock(const std::filesystem::path& path);
  /// The same without waiting: nothing if someone else holds it. The file is made if need be, and
  /// must be no link. On a file system that has no locks it is opened all the same.
  static std::optional<File> try_lock(const std::filesystem::path& path);
  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File();

  const std::string& name() const { return name_; }
  std::uint64_t size() const;
  void read_at(std::uint64_t offset, std::span<std::byte> bytes) const;
  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) const;
  /// Returns once the contents are on the disk.
  void sync() const;
  /// Gives an unnamed file the new name `path`.
  void link(const std::filesystem::path& path) const;

 private:
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}

  int descriptor_;
  std::string name_;
};

/// Throws "cannot <action> <name>: <what errno says>".
[[noreturn]] void throw_system_error(std::string_view action, std::string_view name);

}  // namespace mktfhe::detail
