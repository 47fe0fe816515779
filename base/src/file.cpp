#include "base/lent/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <system_error>
#include <utility>

namespace mktfhe::detail {
namespace {

/// Network file systems lock only what is open for writing.
constexpr int lock_flags = O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK;

/// What a system call has returned, unless it failed.
std::size_t checked(std::string_view action, std::string_view name, ssize_t result) {
  if (result < 0) {
    throw FileError(action, name);
  }
  return result;
}

struct stat status_of(int descriptor, std::string_view name) {
  struct stat status{};
  checked("read", name, TEMP_FAILURE_RETRY(::fstat(descriptor, &status)));
  return status;
}

}  // namespace

FileError::FileError(std::string_view action, std::string_view name, int code)
    : SystemError(
          fmt::format("cannot {} {}: {}", action, name, std::generic_category().message(code))),
      code_(code),
      is_of_writing_(action == "write" || action == "make the folder") {}

std::string FileError::cause() const { return std::generic_category().message(code_); }

bool is_present(const std::filesystem::path& path) {
  std::error_code error;
  const bool found = std::filesystem::exists(path, error);
  if (error) {
    throw FileError("read", display_name(path), error.value());
  }
  return found;
}

File::File(int descriptor, std::string_view action, std::string&& name)
    : descriptor_(descriptor), name_(std::move(name)) {
  if (descriptor_ < 0) {
    throw FileError(action, name_);
  }
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      name_(std::move(other.name_)),
      holder_(other.holder_) {}

File File::open_as(const std::filesystem::path& path, int flags) {
  std::string name = display_name(path);
  return {::open(path.c_str(), flags | O_CLOEXEC, 0666),
          (flags & O_ACCMODE) == O_RDONLY ? "read" : "write", std::move(name)};
}

File File::open(const std::filesystem::path& path) {
  // Without O_NONBLOCK, opening a pipe would wait for its writer.
  File file = open_as(path, O_RDONLY | O_NONBLOCK);
  if (!file.status().is_regular) {
    throw SystemError(fmt::format("cannot read {}: it is not a regular file", file.name()));
  }
  return file;
}

File File::open_any(const std::filesystem::path& path) { return open_as(path, O_RDONLY); }

File File::standard_input() {
  return {::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "read", "standard input"};
}

File File::create(const std::filesystem::path& path, std::filesystem::perms permissions,
                  std::string name) {
  File file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                   static_cast<mode_t>(permissions)),
            "write", std::move(name));
  file.take_lock(LOCK_NB);
  return file;
}

File File::scratch(const std::filesystem::path& folder) {
  std::string path = folder / "mktfhe-XXXXXX";
  std::string name = display_name(folder);
  File file(::mkostemp(path.data(), O_CLOEXEC), "write", std::move(name));
  checked("write", file.name(), TEMP_FAILURE_RETRY(::unlink(path.c_str())));
  return file;
}

std::optional<File> File::try_lock(const std::filesystem::path& path) {
  File file = open_as(path, lock_flags);
  if (!file.take_lock(LOCK_NB) && errno == EWOULDBLOCK) {
    return std::nullopt;
  }
  return file;
}

File File::lock_beside(const std::filesystem::path& path) {
  // Two links to one file must meet at one lock.
  std::error_code ignored;
  const std::filesystem::path real =
      is_symlink(path, ignored) ? weakly_canonical(path, ignored) : path;
  File file = open_as(real.parent_path() / ("." + real.filename().native() + ".lock"), lock_flags);
  if (!file.take_lock(0)) {
    throw FileError("lock", file.name());
  }
  return file;
}

bool File::take_lock(int flags) {
  holder_ = ::getpid();
  return TEMP_FAILURE_RETRY(::flock(descriptor_, LOCK_EX | flags)) == 0;
}

bool File::is_held() const {
  return ::flock(descriptor_, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

void File::unlock() const {
  // A forked child shares the lock: closing would leave it with the child, and the child must not
  // give it up for its parent.
  if (holder_ == ::getpid()) {
    ::flock(descriptor_, LOCK_UN);
  }
}

void File::let_all_read() const { ::fchmod(descriptor_, S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH); }

File::Status File::status() const {
  const struct stat status = status_of(descriptor_, name_);
  return {.is_regular = S_ISREG(status.st_mode),
          .size = static_cast<std::uint64_t>(status.st_size),
          .modified = {status.st_mtim.tv_sec, status.st_mtim.tv_nsec}};
}

bool File::is_terminal() const { return ::isatty(descriptor_) != 0; }

std::size_t File::read_next(std::span<std::byte> bytes) const {
  return checked("read", name_,
                 TEMP_FAILURE_RETRY(::read(descriptor_, bytes.data(), bytes.size())));
}

std::size_t File::read_up_to(std::uint64_t offset, std::span<std::byte> bytes) const {
  std::size_t done = 0;
  for (std::size_t count = 1; count > 0 && done < bytes.size(); done += count) {
    const auto at = static_cast<off_t>(offset + done);
    count =
        checked("read", name_,
                TEMP_FAILURE_RETRY(::pread(descriptor_, &bytes[done], bytes.size() - done, at)));
  }
  return done;
}

void File::read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
  if (read_up_to(offset, bytes) < bytes.size()) {
    throw FormatError(fmt::format("{} was truncated while it was being read", name_));
  }
}

void File::append(std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    bytes = bytes.subspan(checked(
        "write", name_, TEMP_FAILURE_RETRY(::write(descriptor_, bytes.data(), bytes.size()))));
  }
}

void File::close() {
  checked("write", name_, TEMP_FAILURE_RETRY(::fsync(descriptor_)));
  unlock();
  checked("write", name_, ::close(std::exchange(descriptor_, -1)));
}

void File::abandon() {
  if (descriptor_ >= 0) {
    unlock();
    ::close(std::exchange(descriptor_, -1));
  }
}

}  // namespace mktfhe::detail
