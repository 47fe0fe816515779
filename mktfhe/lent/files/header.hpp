#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

#include <mktfhe/fingerprint.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/lent/files/file.hpp"

namespace mktfhe::detail {

/// The numbers are part of the format.
enum class FileKind : std::uint32_t {
  context = 1,
  secret_key = 2,
  public_key = 3,
  evaluation_key = 4,
  integers = 5,
  share = 6,
  checkpoint = 7,
  data = 8,
  model = 9,
  prediction = 10,
};

/// "secret key", "encrypted model", ...
std::string_view name_of(FileKind kind);

/// The start of every binary file.
struct FileHeader {
  static constexpr std::uint32_t current_version = 1;
  static constexpr std::size_t bytes = 152;

  std::uint32_t version = current_version;
  FileKind kind = FileKind::context;
  Fingerprint parameters;
  Fingerprint context;
  /// `keys_fingerprint` of the parties whose keys the contents are under.
  Fingerprint keys;
  std::uint64_t payload_bytes = 0;
  /// Of the payload, followed by the header up to here.
  Fingerprint checksum;
};

Bytes encode(const FileHeader& header);

/// Throws, naming the file, unless it has the magic, a known version and kind, and its full length.
/// The checksum is left to `FileReader`.
FileHeader read_header(const File& file);

/// What the file's first bytes claim, whatever follows; nothing if it is not one of ours.
std::optional<FileKind> claimed_kind(const std::filesystem::path& path);

}  // namespace mktfhe::detail
