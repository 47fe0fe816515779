#include "base/lent/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <optional>
#include <random>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/file_kind.hpp"

namespace mktfhe::detail {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_target(const fs::path& path, std::string_view reason) {
  throw SystemError(fmt::format("cannot write {}: {}", display_name(path), reason));
}

/// Of a link, that is the link itself.
bool is_anothers(const fs::path& path) {
  struct stat status{};
  return ::lstat(path.c_str(), &status) != 0 || status.st_uid != ::geteuid();
}

/// Where the file really goes: past any symbolic link, unless others may have put that there.
fs::path checked_target(const fs::path& path, Secrecy secrecy) {
  if (!path.has_filename()) {
    refuse_target(path, "it has no file name");
  }
  std::error_code ignored;
  if (secrecy == Secrecy::secret && fs::exists(fs::symlink_status(path, ignored))) {
    refuse_target(path, "it exists, and a secret key never replaces a file");
  }
  if (!fs::exists(path, ignored)) {
    return path;
  }
  if (!fs::is_regular_file(path, ignored)) {
    refuse_target(path, "it is not a regular file");
  }
  const std::optional<FileKind> kind = claimed_kind(path);
  if (kind == FileKind::secret_key) {
    refuse_target(path, "it holds a secret key, which is never overwritten");
  }
  fs::path target = secrecy == Secrecy::shared || (secrecy == Secrecy::open && is_anothers(path))
                        ? path
                        : fs::canonical(path);
  if (secrecy == Secrecy::next_state) {
    return target;
  }
  if (kind == FileKind::ledger || target.extension() == ledger_extension) {
    refuse_target(path, "it is a key's ledger, which is never overwritten");
  }
  if (is_invitation(kind)) {
    refuse_target(path, "it is an invitation, which is never overwritten");
  }
  return target;
}

fs::path folder_of(const fs::path& file) {
  return file.has_parent_path() ? file.parent_path() : ".";
}

/// A writer locks its temporary before the first byte, so one with bytes and no lock has no writer.
bool is_abandoned(const fs::path& temporary) {
  try {
    const File file = File::open(temporary);
    return file.size() > 0 && !file.is_held();
  } catch (const SystemError&) {
    return false;  // It is gone, or another user's.
  }
}

/// A new name for a temporary of `target`, after removing those that are abandoned. Other targets'
/// stay: in a folder that is synced, their writers may live on other machines.
fs::path fresh_temporary(const fs::path& target) {
  const std::string prefix = fmt::format(".mktfhe-{:016x}-", fs::hash_value(target.filename()));
  std::error_code ignored;
  for (fs::directory_iterator entry(folder_of(target), ignored); entry != fs::directory_iterator();
       entry.increment(ignored)) {
    if (entry->path().filename().native().starts_with(prefix) && is_abandoned(entry->path())) {
      fs::remove(entry->path(), ignored);
    }
  }
  std::random_device random;
  return target.parent_path() / fmt::format("{}{:08x}{:08x}.tmp", prefix, random(), random());
}

/// A replaced file does not become more readable than it was.
fs::perms permissions_for(const fs::path& target, Secrecy secrecy) {
  if (secrecy == Secrecy::secret || secrecy == Secrecy::next_state) {
    return fs::perms::owner_read | fs::perms::owner_write;
  }
  std::error_code absent;
  const fs::file_status old = fs::status(target, absent);
  return absent ? fs::perms{0666} : old.permissions();
}

/// Local file systems can rename without replacing, and NFS has hard links instead. Where there is
/// neither, as on rclone's mounts, a last look must do.
bool move_unless_taken(const fs::path& from, const fs::path& to) {
  if (::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0 ||
      (errno != EEXIST && ::link(from.c_str(), to.c_str()) == 0)) {
    return true;
  }
  if (errno == EEXIST || is_present(to)) {
    errno = EEXIST;
    return false;
  }
  return std::rename(from.c_str(), to.c_str()) == 0;
}

/// Makes a rename last through a power cut, where the file system allows it.
void sync_folder_of(const fs::path& file) {
  const int descriptor = ::open(folder_of(file).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor >= 0) {
    ::fsync(descriptor);
    ::close(descriptor);
  }
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& path, Secrecy secrecy)
    : secrecy_(secrecy),
      target_(checked_target(path, secrecy)),
      temporary_(fresh_temporary(target_)),
      file_(File::create(temporary_, permissions_for(target_, secrecy), display_name(path))) {
  if (secrecy == Secrecy::shared) {
    file_.let_all_read();
  }
}

AtomicFile::~AtomicFile() {
  // A mount that uploads a file as it is closed would bring back one that was removed while open.
  file_.abandon();
  ::unlink(temporary_.c_str());
}

void AtomicFile::commit() {
  // Not every network file system renames a file that is open.
  file_.close();
  const bool moved = secrecy_ == Secrecy::secret
                         ? move_unless_taken(temporary_, target_)
                         : std::rename(temporary_.c_str(), target_.c_str()) == 0;
  if (!moved) {
    throw FileError("write", file_.name());
  }
  sync_folder_of(target_);
}

void require_writable(const fs::path& path) {
  // A full disk has room for an empty file, and rclone uploads one even after it is removed.
  const AtomicFile trial(path);
  trial.append(std::array<std::byte, 1>());
}

}  // namespace mktfhe::detail
