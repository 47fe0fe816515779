#include "tables/src/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe::tables {
namespace {

using detail::File;

/// What `step` returns. Its failure starts with the table's name, as all of the reader's do.
template <typename Step>
auto attempt(std::string_view name, std::string_view action, const Step& step) {
  try {
    return step();
  } catch (const detail::FileError& error) {
    throw SystemError(fmt::format("{}: cannot {}: {}", name, action, error.cause()));
  }
}

File private_copy(const File& input) {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  return attempt(input.name(), "keep a temporary copy in " + printable(folder), [&] {
    File copy = File::scratch(folder);
    std::vector<std::byte> block(std::size_t{1} << 16U);
    const auto next_block = [&] { return input.read_next(block); };
    while (const std::size_t count = attempt(input.name(), "read", next_block)) {
      copy.append(std::span(block).first(count));
    }
    return copy;
  });
}

File rereadable(const std::filesystem::path& path, std::string_view name) {
  if (path == "-") {
    return private_copy(attempt(name, "read", File::standard_input));
  }
  File file = attempt(name, "open", [&] { return File::open_any(path); });
  if (file.status().is_regular) {
    return file;
  }
  if (std::filesystem::is_directory(path)) {
    throw DataError(fmt::format("{} is a directory; name the data files in it", name));
  }
  if (std::filesystem::is_character_file(path) && !file.is_terminal()) {  // It may never end.
    throw DataError(fmt::format("{} is a device, not a data file", name));
  }
  return private_copy(file);
}

}  // namespace

ByteSource::ByteSource(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : display_name(path)),
      file_(rereadable(path, name_)),
      first_status_(file_->status()) {}

ByteSource::ByteSource(std::string_view name, std::string_view bytes)
    : name_(printable(name)), bytes_(bytes) {}

std::size_t ByteSource::read(std::uint64_t offset, std::span<char> buffer) const {
  if (!file_) {
    return bytes_.copy(buffer.data(), buffer.size(), std::min<std::size_t>(offset, bytes_.size()));
  }
  return attempt(name_, "read", [&] {
    const std::size_t count = file_->read_up_to(offset, std::as_writable_bytes(buffer));
    if (file_->status() != first_status_) {
      throw DataError(fmt::format("{} changed while it was being read", name_));
    }
    return count;
  });
}

}  // namespace mktfhe::tables
