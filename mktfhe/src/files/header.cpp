#include "mktfhe/lent/files/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <mktfhe/error.hpp>

#include "base/lent/channel.hpp"
#include "mktfhe/lent/files/encoding.hpp"

namespace mktfhe::detail {

Bytes encode(const FileHeader& header) {
  MemoryEncoder out;
  out.put(container_magic);
  out.put(header.version);
  out.put(static_cast<std::uint32_t>(header.kind));
  out.put(header.parameters);
  out.put(header.context);
  out.put(header.keys);
  out.put(header.payload_bytes);
  out.put(header.checksum);
  return out.take();
}

std::optional<FileHeader> unchecked_header(std::span<const std::byte> start) {
  std::array<std::byte, FileHeader::bytes> bytes{};
  std::copy_n(start.begin(), std::min(start.size(), bytes.size()), bytes.begin());
  MemoryDecoder in("a header", bytes);
  if (in.get<std::uint64_t>() != container_magic) {
    return std::nullopt;
  }
  return FileHeader{.version = in.get<std::uint32_t>(),
                    .kind = FileKind{in.get<std::uint32_t>()},
                    .parameters = in.get<Fingerprint>(),
                    .context = in.get<Fingerprint>(),
                    .keys = in.get<Fingerprint>(),
                    .payload_bytes = in.get<std::uint64_t>(),
                    .checksum = in.get<Fingerprint>()};
}

FileHeader read_header(Input& input) {
  const auto refusal = [&](std::string_view reason) {
    return FormatError(fmt::format("{} {}", input.name(), reason));
  };
  const Bytes start = input.start(FileHeader::bytes);
  const std::optional<FileHeader> header = unchecked_header(start);
  if (!header) {
    throw refusal(start.empty() ? "is empty" : "is not an mktfhe file");
  }
  if (header->version > FileHeader::current_version) {
    throw refusal(fmt::format("has format version {}, newer than the {} that this mktfhe reads",
                              header->version, FileHeader::current_version));
  }
  if (start.size() < FileHeader::bytes) {
    throw refusal("is truncated: it ends inside its header");
  }
  if (header->version == 0 || !is_known(header->kind)) {
    throw refusal("is damaged, or of a kind that this mktfhe does not know");
  }
  // No message is so long, and the sum must not wrap around.
  const std::uint64_t claimed = FileHeader::bytes + std::min(header->payload_bytes, UINT64_MAX / 2);
  if (const std::uint64_t held = input.size(claimed) - FileHeader::bytes;
      held != header->payload_bytes) {
    throw refusal(fmt::format("is {}: it holds {} bytes where its header says {}",
                              held < header->payload_bytes ? "truncated" : "damaged", held,
                              header->payload_bytes));
  }
  return *header;
}

}  // namespace mktfhe::detail
