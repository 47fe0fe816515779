#include "base/lent/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::detail {
namespace {

struct stat status_of(int descriptor, std::string_view name) {
  struct stat status{};
  if (::fstat(descriptor, &status) != 0) {
    throw_system_error("read", name);
  }
  return status;
}

/// Without privileges, an unnamed file can be linked only by way of this.
std::string proc_path(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

}  // namespace

void throw_system_error(std::string_view action, std::string_view name) {
  const std::string cause = std::generic_category().message(errno);
  throw SystemError(fmt::format("cannot {} {}: {}", action, name, cause));
}

File File::open(const std::filesystem::path& path) {
  std::string name = display_name(path);
  // Without O_NONBLOCK, opening a pipe would wait for its writer.
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) {
    throw_system_error("read", name);
  }
  File file(descriptor, std::move(name));
  if (!S_ISREG(status_of(descriptor, file.name()).st_mode)) {
    throw SystemError(fmt::format("cannot read {}: it is not a regular file", file.name()));
  }
  return file;
}

File File::create(const std::filesystem::path& path, std::filesystem::perms permissions,
                  std::string name) {
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                static_cast<mode_t>(permissions));
  if (descriptor < 0) {
    throw_system_error("write", name);
  }
  return {descriptor, std::move(name)};
}

std::optional<File> File::create_unnamed(const std::filesystem::path& folder,
                                         std::filesystem::perms permissions, std::string name) {
  const int descriptor =
      ::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, static_cast<mode_t>(permissions));
  if (descriptor < 0) {
    return std::nullopt;
  }
  File file(descriptor, std::move(name));
  return ::access(proc_path(descriptor).c_str(), F_OK) == 0 ? std::optional(std::move(file))
                                                            : std::nullopt;
}

std::optional<File> File::try_lock(const std::filesystem::path& path) {
  std::string name = display_name(path);
  const int descriptor =
      ::open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC | O_NONBLOCK, 0666);
  if (descriptor < 0) {
    throw_system_error("write", name);
  }
  File file(descriptor, std::move(name));
  if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    return std::nullopt;
  }
  return file;
}

File File::lock(const std::filesystem::path& path) {
  const std::string name = display_name(path);
  while (true) {
    // Network file systems lock only what is open for writing.
    const int descriptor = ::open(path.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0) {
      throw_system_error("write", name);
    }
    File file(descriptor, name);
    while (::flock(descriptor, LOCK_EX) != 0) {
      if (errno != EINTR) {
        throw_system_error("lock", name);
      }
    }
    const struct stat held = status_of(descriptor, name);
    struct stat named{};
    if (::stat(path.c_str(), &named) == 0 && named.st_dev == held.st_dev &&
        named.st_ino == held.st_ino) {
      return file;
    }
  }
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File::~File() {
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
}

std::uint64_t File::size() const { return status_of(descriptor_, name_).st_size; }

void File::read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        ::pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count == 0) {
      throw FormatError(fmt::format("{} was truncated while it was being read", name_));
    }
    if (count > 0) {
      offset += count;
      bytes = bytes.subspan(count);
    } else if (errno != EINTR) {
      throw_system_error("read", name_);
    }
  }
}

void File::write_at(std::uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count =
        ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count >= 0) {
      offset += count;
      bytes = bytes.subspan(count);
    } else if (errno != EINTR) {
      throw_system_error("write", name_);
    }
  }
}

void File::link(const std::filesystem::path& path) const {
  const std::string own = proc_path(descriptor_);
  if (::linkat(AT_FDCWD, own.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    throw_system_error("write", name_);
  }
}

void File::sync() const {
  if (::fsync(descriptor_) != 0) {
    throw_system_error("write", name_);
  }
}

}  // namespace mktfhe::detail
