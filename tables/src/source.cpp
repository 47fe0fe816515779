#include "tables/src/source.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <vector>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::tables {
namespace {

constexpr std::size_t spool_block = std::size_t{1} << 16;

std::string temporary_directory() {
  const char* directory = std::getenv("TMPDIR");
  return directory != nullptr && *directory != '\0' ? directory : "/tmp";
}

}  // namespace

ByteSource::ByteSource(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : printable(path.string())) {
  if (path == "-") {
    file_ = spool(STDIN_FILENO);
  } else {
    file_.reset(std::fopen(path.c_str(), "rbe"));
    struct stat status{};
    if (!file_ || fstat(fileno(file_.get()), &status) != 0) {
      fail("open");
    }
    if (S_ISDIR(status.st_mode)) {
      throw DataError(fmt::format("{} is a directory; name the data files in it", name_));
    }
    if (S_ISCHR(status.st_mode) && isatty(fileno(file_.get())) == 0) {  // It may never end.
      throw DataError(fmt::format("{} is a device, not a data file", name_));
    }
    if (!S_ISREG(status.st_mode)) {
      file_ = spool(fileno(file_.get()));
    }
  }
  version_ = current_version();
}

ByteSource::ByteSource(std::string_view name, std::string_view bytes)
    : name_(printable(name)), bytes_(bytes) {}

std::size_t ByteSource::read(std::uint64_t offset, std::span<char> buffer) const {
  if (!file_) {
    return bytes_.copy(buffer.data(), buffer.size(), std::min<std::size_t>(offset, bytes_.size()));
  }
  std::size_t size = 0;
  while (size < buffer.size()) {
    const auto count = pread(fileno(file_.get()), buffer.data() + size, buffer.size() - size,
                             static_cast<off_t>(offset + size));
    if (count == 0) {
      break;
    }
    if (count < 0 && errno != EINTR) {
      fail("read");
    }
    size += std::max<ssize_t>(count, 0);
  }
  if (current_version() != version_) {
    throw DataError(fmt::format("{} changed while it was being read", name_));
  }
  return size;
}

void ByteSource::fail(std::string_view action) const {
  throw SystemError(
      fmt::format("{}: cannot {}: {}", name_, action, std::generic_category().message(errno)));
}

ByteSource::File ByteSource::spool(int input) const {
  const std::string action = "keep a temporary copy in " + printable(temporary_directory());
  std::string path = temporary_directory() + "/mktfhe-XXXXXX";
  // The mode is 0600, and the name is gone before any data is written.
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  File copy(descriptor < 0 ? nullptr : fdopen(descriptor, "w+b"), std::fclose);
  if (!copy || unlink(path.c_str()) != 0) {
    fail(action);
  }
  std::vector<char> block(spool_block);
  while (const auto count = ::read(input, block.data(), block.size())) {
    if (count < 0 && errno != EINTR) {
      fail("read");
    }
    if (count > 0 && std::fwrite(block.data(), count, 1, copy.get()) != 1) {
      fail(action);
    }
  }
  if (std::fflush(copy.get()) != 0) {
    fail(action);
  }
  return copy;
}

ByteSource::Version ByteSource::current_version() const {
  struct stat status{};
  if (fstat(fileno(file_.get()), &status) != 0) {
    fail("read");
  }
  return {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

}  // namespace mktfhe::tables
