#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <mktfhe/fingerprint.hpp>

#include "base/lent/file_kind.hpp"

namespace mktfhe::detail {

class Input;

/// The start of every container.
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

/// Nothing without the magic. Whatever a short `start` lacks reads as zero.
std::optional<FileHeader> unchecked_header(std::span<const std::byte> start);

/// Throws, naming the input, unless it has the magic, a known version and kind, and its full
/// length. The checksum is left to `FileReader`.
FileHeader read_header(Input& input);

}  // namespace mktfhe::detail
