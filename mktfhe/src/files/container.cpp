#include "mktfhe/lent/files/container.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

#include <mktfhe/error.hpp>

#include "base/lent/channel.hpp"
#include "mktfhe/lent/editions.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

/// Buffers are wiped, since a secret key passes through them.
constexpr std::uint64_t buffer_bytes = 1U << 16U;

using HeaderBytes = std::array<std::byte, FileHeader::bytes>;

/// Throws, naming the input, unless it has the magic, a known version and kind, and its full
/// length.
FileHeader read_header(Input& input, std::optional<FileKind> kind) {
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
  if (kind && header->kind != *kind) {
    throw refusal(fmt::format("is the wrong kind of file: {} instead of {}", name_of(header->kind),
                              name_of(*kind)));
  }
  return *header;
}

/// Plain BLAKE2b-256, so that any tool can check it. `hasher` has had the payload.
Fingerprint checksum_of(Hasher& hasher, const FileHeader& header) {
  return hasher.add_bytes(&header, sizeof header - sizeof header.checksum).finish();
}

}  // namespace

Bytes encode(const FileHeader& header) {
  const auto bytes = std::bit_cast<HeaderBytes>(header);
  return {bytes.begin(), bytes.end()};
}

std::optional<FileHeader> unchecked_header(std::span<const std::byte> start) {
  HeaderBytes bytes{};
  std::copy_n(start.begin(), std::min(start.size(), bytes.size()), bytes.begin());
  const auto header = std::bit_cast<FileHeader>(bytes);
  return header.magic == container_magic ? std::optional(header) : std::nullopt;
}

Fingerprint keys_fingerprint(std::span<const PartyId> parties) {
  if (parties.size() <= 1) {
    return parties.empty() ? Fingerprint{} : parties.front().key;
  }
  std::vector<PartyId> sorted(parties.begin(), parties.end());
  std::ranges::sort(sorted);
  Hasher hasher("keys");
  for (const PartyId& party : sorted) {
    hasher.add(party.key);
  }
  return hasher.finish();
}

FileWriter::FileWriter(const Sink& sink, FileKind kind, const Context& context,
                       std::span<const PartyId> parties)
    : output_(std::make_unique<Output>(
          sink, kind == FileKind::secret_key ? Secrecy::secret : Secrecy::open)),
      header_{.kind = kind,
              .parameters = context.parameters().fingerprint(),
              .context = context.fingerprint(),
              .keys = keys_fingerprint(parties)},
      checksum_(std::make_unique<Hasher>()),
      buffer_(buffer_bytes) {}

FileWriter::~FileWriter() = default;

void FileWriter::write(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const std::size_t count = std::min(bytes.size(), buffer_.size() - buffered_);
    std::copy_n(bytes.begin(), count, buffer_.begin() + buffered_);
    bytes = bytes.subspan(count);
    buffered_ += count;
    if (buffered_ == buffer_.size()) {
      flush();
    }
  }
}

void FileWriter::flush() {
  const std::span<const std::byte> bytes(buffer_.data(), buffered_);
  checksum_->add_bytes(bytes.data(), bytes.size());
  output_->write_at(FileHeader::bytes + header_.payload_bytes, bytes);
  header_.payload_bytes += buffered_;
  buffered_ = 0;
}

void FileWriter::commit() {
  flush();
  header_.checksum = checksum_of(*checksum_, header_);
  output_->write_at(0, encode(header_));
  output_->commit();
}

FileReader::FileReader(const Source& source, std::optional<FileKind> kind)
    : Decoder(source.name()),
      input_(std::make_unique<Input>(source)),
      header_(read_header(*input_, kind)),
      buffer_(std::clamp<std::uint64_t>(header_.payload_bytes, 1, buffer_bytes)) {
  verify_checksum();
  expect(header_.payload_bytes);
}

FileReader::FileReader(const Source& source, FileKind kind, const Context& context)
    : FileReader(source, kind) {
  if (header_.parameters != context.parameters().fingerprint()) {
    throw ProtocolError(fmt::format("{} was made for other parameters than these ({}, {} keys){}",
                                    source.name(), context.parameters()->name,
                                    word_for(context.parameters()->key_mode),
                                    way_to_edition(context.parameters(), header_.parameters)));
  }
  if (header_.context != context.fingerprint()) {
    throw ProtocolError(
        fmt::format("{} belongs to another setup: its reference string differs", source.name()));
  }
}

FileReader::~FileReader() = default;

void FileReader::require_keys(std::span<const PartyId> parties) const {
  if (header_.keys != keys_fingerprint(parties)) {
    refuse("its contents are under other keys than its header names");
  }
}

void FileReader::refill() {
  const std::span chunk(buffer_.data(),
                        std::min<std::uint64_t>(buffer_.size(), header_.payload_bytes - fetched_));
  input_->read_at(FileHeader::bytes + fetched_, chunk);
  fetched_ += chunk.size();
  unread_ = chunk;
}

void FileReader::fetch(std::span<std::byte> bytes) {
  while (!bytes.empty()) {
    if (unread_.empty()) {
      refill();
    }
    const std::size_t count = std::min(bytes.size(), unread_.size());
    std::copy_n(unread_.begin(), count, bytes.begin());
    unread_ = unread_.subspan(count);
    bytes = bytes.subspan(count);
  }
}

void FileReader::verify_checksum() {
  Hasher hasher;
  while (fetched_ < header_.payload_bytes) {
    refill();
    hasher.add_bytes(unread_.data(), unread_.size());
  }
  if (checksum_of(hasher, header_) != header_.checksum) {
    throw FormatError(fmt::format("{} is damaged or was altered: its checksum is wrong", source()));
  }
  fetched_ = 0;
  unread_ = {};
}

}  // namespace mktfhe::detail
