#pragma once

#include <optional>
#include <span>

#include "base/lent/file.hpp"
#include "mktfhe/lent/files/container.hpp"

namespace mktfhe::detail {

Bytes encode(const FileHeader& header);

/// Nothing without the magic. Whatever a short `start` lacks reads as zero.
std::optional<FileHeader> unchecked_header(std::span<const std::byte> start);

/// Throws, naming the input, unless it has the magic, a known version and kind, and its full
/// length. The checksum is left to `FileReader`.
FileHeader read_header(Input& input);

}  // namespace mktfhe::detail
