#include "mktfhe/lent/files/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

/// "\x89MKTFHE\n". The first and last bytes catch a transfer as text.
constexpr std::uint64_t magic = 0x0a'45'48'46'54'4b'4d'89;

constexpr std::array<std::string_view, 10> kind_names{
    "context",          "secret key", "public key",     "evaluation key",  "encrypted integers",
    "decryption share", "checkpoint", "encrypted data", "encrypted model", "encrypted prediction"};

bool is_known(FileKind kind) {
  const auto number = static_cast<std::size_t>(kind);
  return number >= 1 && number <= kind_names.size();
}

/// Nothing without the magic. Whatever a short file lacks reads as zero.
std::optional<FileHeader> read_unchecked(const File& file) {
  std::array<std::byte, FileHeader::bytes> bytes{};
  file.read_at(0, std::span(bytes).first(std::min<std::uint64_t>(bytes.size(), file.size())));
  MemoryDecoder in(file.name(), bytes);
  if (in.get<std::uint64_t>() != magic) {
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

}  // namespace

std::string_view name_of(FileKind kind) {
  return kind_names.at(static_cast<std::size_t>(kind) - 1);
}

Bytes encode(const FileHeader& header) {
  MemoryEncoder out;
  out.put(magic);
  out.put(header.version);
  out.put(static_cast<std::uint32_t>(header.kind));
  out.put(header.parameters);
  out.put(header.context);
  out.put(header.keys);
  out.put(header.payload_bytes);
  out.put(header.checksum);
  return out.take();
}

FileHeader read_header(const File& file) {
  const auto refusal = [&](std::string_view reason) {
    return Error(fmt::format("{} {}", file.name(), reason));
  };
  const std::uint64_t size = file.size();
  const std::optional<FileHeader> header = read_unchecked(file);
  if (!header) {
    throw refusal(size == 0 ? "is empty" : "is not an mktfhe file");
  }
  if (header->version > FileHeader::current_version) {
    throw refusal(fmt::format("has format version {}, newer than the {} that this mktfhe reads",
                              header->version, FileHeader::current_version));
  }
  if (size < FileHeader::bytes) {
    throw refusal("is truncated: it ends inside its header");
  }
  if (header->version == 0 || !is_known(header->kind)) {
    throw refusal("is damaged, or of a kind that this mktfhe does not know");
  }
  if (const std::uint64_t held = size - FileHeader::bytes; held != header->payload_bytes) {
    throw refusal(fmt::format("is {}: it holds {} bytes where its header says {}",
                              held < header->payload_bytes ? "truncated" : "damaged", held,
                              header->payload_bytes));
  }
  return *header;
}

std::optional<FileKind> claimed_kind(const std::filesystem::path& path) {
  const std::optional<FileHeader> header = read_unchecked(File::open(path));
  return header && is_known(header->kind) ? std::optional(header->kind) : std::nullopt;
}

}  // namespace mktfhe::detail
