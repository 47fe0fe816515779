#include "mktfhe/lent/files/container.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <any>
#include <array>
#include <bit>
#include <cstddef>
#include <utility>

#include <mktfhe/error.hpp>

#include "base/lent/channel.hpp"
#include "mktfhe/lent/editions.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::detail {
namespace {

/// Buffers are wiped, since a secret key passes through them.
constexpr std::uint64_t buffer_bytes = 1U << 16U;

constexpr std::uint32_t max_stamp_bytes = 1024;
constexpr std::uint64_t max_status_bytes = 1U << 20U;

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
  if (header->version > FileHeader::stamped_version) {
    throw refusal(fmt::format("has format version {}, newer than the {} that this mktfhe reads",
                              header->version, FileHeader::stamped_version));
  }
  if (start.size() < FileHeader::bytes) {
    throw refusal("is truncated: it ends inside its header");
  }
  if (header->version == 0 || !is_known(header->kind)) {
    throw refusal("is damaged, or of a kind that this mktfhe does not know");
  }
  // A sparse file of terabytes would hold up, in silence, a role that only listens.
  if (header->payload_bytes > max_status_bytes && kind == FileKind::status) {
    throw refusal("is too large for a status");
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

/// `hasher` has had the payload without its stamp.
Fingerprint digest_of(const Hasher& hasher, const FileHeader& header) {
  return Hasher("mktfhe stamped")
      .add(hasher.finish())
      .add_bytes(&header, offsetof(FileHeader, payload_bytes))
      .finish();
}

/// The stamp, and then its length.
Bytes trailer_of(const Bytes& stamp) {
  MemoryEncoder out;
  out.write(stamp);
  out.put(static_cast<std::uint32_t>(stamp.size()));
  return out.take();
}

/// Hands on in large chunks what is written to it.
class Chunker final : public Encoder {
 public:
  using Drain = std::function<void(std::span<const std::byte>)>;

  void pour(const std::function<void(Encoder&)>& payload, Drain drain) {
    drain_ = std::move(drain);
    payload(*this);
    flush();
  }

  void write(std::span<const std::byte> bytes) override {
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

 private:
  void flush() { drain_({buffer_.data(), std::exchange(buffered_, 0)}); }

  Drain drain_;
  SecretBuffer<std::byte> buffer_{buffer_bytes};
  std::size_t buffered_ = 0;
};

Secrecy secrecy_of(FileKind kind) {
  if (kind == FileKind::secret_key) {
    return Secrecy::secret;
  }
  return is_invitation(kind) ? Secrecy::next_state : Secrecy::open;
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

Source frozen(const std::filesystem::path& file) {
  return Input::freeze_start(file, FileHeader::bytes);
}

FileHeader header_for(FileKind kind, const Context& context, std::span<const PartyId> parties) {
  return {.kind = kind,
          .parameters = context.parameters().fingerprint(),
          .context = context.fingerprint(),
          .keys = keys_fingerprint(parties)};
}

void write_container(const Sink& sink, FileHeader header,
                     const std::function<void(Encoder&)>& payload, const Stamper& stamper) {
  Hasher hasher;
  const auto measure = [&](std::span<const std::byte> bytes) {
    hasher.add_bytes(bytes.data(), bytes.size());
    header.payload_bytes += bytes.size();
  };
  Chunker chunker;
  chunker.pour(payload, measure);
  Bytes trailer;
  if (stamper) {
    header.version = FileHeader::stamped_version;
    trailer = trailer_of(stamper(digest_of(hasher, header)));
    measure(trailer);
  }
  header.checksum = checksum_of(hasher, header);

  Output output(sink, secrecy_of(header.kind), FileHeader::bytes + header.payload_bytes);
  output.append(encode(header));
  chunker.pour(payload, [&](std::span<const std::byte> bytes) { output.append(bytes); });
  output.append(trailer);
  output.commit();
}

FileReader::FileReader(const Source& source, std::optional<FileKind> kind)
    : Decoder(source.name()),
      input_(std::make_unique<Input>(source)),
      header_(read_header(*input_, kind)),
      buffer_(std::clamp<std::uint64_t>(header_.payload_bytes, 1, buffer_bytes)),
      found_{header_.payload_bytes} {
  // Only a stamped file has the marks that show it to be unchanged.
  std::any* earlier =
      header_.is_stamped() || source.path() == nullptr ? input_->findings() : nullptr;
  if (const auto* known = std::any_cast<Findings>(earlier)) {
    found_ = *known;
  } else {
    if (header_.is_stamped()) {
      read_stamp();
      // Whoever can write a file can change it between the two passes.
      found_.mark_key = source.path() != nullptr ? std::optional(Seed::random()) : std::nullopt;
    }
    verify_checksum();
    if (earlier != nullptr) {
      *earlier = found_;
    }
  }
  expect(found_.body_bytes);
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

Fingerprint FileReader::remembered(const std::function<Fingerprint()>& digest) {
  std::optional<Fingerprint>& known = *found_.remembered;
  return known ? *known : known.emplace(digest());
}

void FileReader::require_keys(std::span<const PartyId> parties) const {
  if (header_.keys != keys_fingerprint(parties)) {
    refuse("its contents are under other keys than its header names");
  }
}

void FileReader::read_stamp() {
  const auto take_from_end = [&](std::span<std::byte> bytes) {
    if (bytes.size() > found_.body_bytes) {
      refuse("it is damaged, or lacks the stamp of format version 2");
    }
    found_.body_bytes -= bytes.size();
    input_->read_at(FileHeader::bytes + found_.body_bytes, bytes);
  };
  std::uint32_t length = 0;
  take_from_end(std::as_writable_bytes(std::span(&length, 1)));
  // A length that is cut here fails the checksum.
  found_.stamp.resize(std::min(length, max_stamp_bytes));
  take_from_end(found_.stamp);
}

void FileReader::refill() {
  const std::span chunk(buffer_.data(),
                        std::min<std::uint64_t>(buffer_.size(), found_.body_bytes - fetched_));
  input_->read_at(FileHeader::bytes + fetched_, chunk);
  if (found_.mark_key) {
    decltype(found_.marks)::value_type mark{};
    crypto_onetimeauth(mark.data(), reinterpret_cast<const unsigned char*>(chunk.data()),
                       chunk.size(), found_.mark_key->bytes.data());
    if (const std::size_t index = fetched_ / buffer_.size(); index == found_.marks.size()) {
      found_.marks.push_back(mark);
    } else if (mark != found_.marks[index]) {
      throw FormatError(fmt::format("{} was altered while it was being read", source()));
    }
  }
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
  while (fetched_ < found_.body_bytes) {
    refill();
    hasher.add_bytes(unread_.data(), unread_.size());
  }
  if (header_.is_stamped()) {
    found_.digest = digest_of(hasher, header_);
    const Bytes trailer = trailer_of(found_.stamp);
    hasher.add_bytes(trailer.data(), trailer.size());
  }
  if (checksum_of(hasher, header_) != header_.checksum) {
    throw FormatError(fmt::format("{} is damaged or was altered: its checksum is wrong", source()));
  }
  fetched_ = 0;
  unread_ = {};
}

}  // namespace mktfhe::detail
