// The project's one layer over POSIX files.
#pragma once

#include <sys/types.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::detail {

/// "cannot <action> <name>: <cause>".
class FileError : public SystemError {
 public:
  FileError(std::string_view action, std::string_view name, int code = errno);

  int code() const { return code_; }
  std::string cause() const;
  /// The action was to write a file or to make a folder.
  bool is_of_writing() const { return is_of_writing_; }

 private:
  int code_;
  bool is_of_writing_;
};

/// Throws if there is no telling, as in a folder that may not be entered.
bool is_present(const std::filesystem::path& path);

/// An open file descriptor. It is unbuffered, so that it keeps no copy of a secret.
class File {
 public:
  struct Status {
    bool is_regular = false;
    std::uint64_t size = 0;
    /// In seconds and nanoseconds.
    std::pair<std::int64_t, std::int64_t> modified;

    bool operator==(const Status&) const = default;
  };

  /// Throws, naming the file, unless it is a readable regular file.
  static File open(const std::filesystem::path& path);
  /// Whatever can be read. It waits for a pipe's writer.
  static File open_any(const std::filesystem::path& path);
  static File standard_input();
  /// Makes `path`, which must be new, and holds its lock. Errors name the file as `name`.
  static File create(const std::filesystem::path& path, std::filesystem::perms permissions,
                     std::string name);
  /// A private file in `folder`, whose name is gone before it has any contents.
  static File scratch(const std::filesystem::path& folder);
  /// Holds the file at `path` until it is closed or the process dies, or gives nothing if someone
  /// else holds it. The file is made if need be, and must be no link. On a file system that has no
  /// locks it is opened all the same.
  static std::optional<File> try_lock(const std::filesystem::path& path);
  /// Waits for the right to replace `path`. The lock is on a hidden file beside it, since SMB lets
  /// nobody read or replace a file that is locked.
  static File lock_beside(const std::filesystem::path& path);
  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File() { abandon(); }

  const std::string& name() const { return name_; }
  Status status() const;
  std::uint64_t size() const { return status().size; }
  bool is_terminal() const;
  /// Whether someone else holds its lock.
  bool is_held() const;
  /// Where the file system has permissions.
  void let_all_read() const;

  /// The next bytes of a pipe or the like. Returns their count, which is 0 at the end alone.
  std::size_t read_next(std::span<std::byte> bytes) const;
  /// Fills `bytes` as far as the file goes, and returns the count.
  std::size_t read_up_to(std::uint64_t offset, std::span<std::byte> bytes) const;
  /// Fills all of `bytes`, or throws.
  void read_at(std::uint64_t offset, std::span<std::byte> bytes) const;
  void append(std::span<const std::byte> bytes) const;
  /// Returns once what was appended is on the disk.
  void close();
  /// Closes it, if it is open, whatever becomes of what was appended.
  void abandon();

 private:
  /// Throws "cannot <action>" if the call that gave the descriptor has failed.
  File(int descriptor, std::string_view action, std::string&& name);
  static File open_as(const std::filesystem::path& path, int flags);
  /// False if that fails, with the cause in `errno`.
  bool take_lock(int flags);
  void unlock() const;

  int descriptor_;
  std::string name_;
  /// The process that took its lock, if any.
  pid_t holder_ = 0;
};

}  // namespace mktfhe::detail
