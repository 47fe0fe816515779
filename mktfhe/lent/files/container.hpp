#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/context.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/file_kind.hpp"
#include "mktfhe/lent/buffer.hpp"
#include "mktfhe/lent/files/encoding.hpp"

namespace mktfhe::detail {

class Hasher;
class Input;
class Output;

/// The start of every container, as it lies there.
struct FileHeader {
  static constexpr std::uint32_t current_version = 1;
  static constexpr std::size_t bytes = 152;

  std::uint64_t magic = container_magic;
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

/// Zero for no party, the party's own for one, and else a hash of theirs in rising order.
Fingerprint keys_fingerprint(std::span<const PartyId> parties);

/// Streams a payload into a container. Nothing reaches the sink before `commit`.
class FileWriter final : public Encoder {
 public:
  FileWriter(const Sink& sink, FileKind kind, const Context& context,
             std::span<const PartyId> parties);
  ~FileWriter() override;

  void write(std::span<const std::byte> bytes) override;
  void commit();

 private:
  void flush();

  std::unique_ptr<Output> output_;
  FileHeader header_;
  std::unique_ptr<Hasher> checksum_;
  SecretBuffer<std::byte> buffer_;
  std::size_t buffered_ = 0;
};

/// Streams the payload of a container, having checked its header and checksum. A file takes
/// constant memory. Call `finish` after the last value.
class FileReader final : public Decoder {
 public:
  /// Of any context, and without `kind` of any kind.
  explicit FileReader(const Source& source, std::optional<FileKind> kind = std::nullopt);
  FileReader(const Source& source, FileKind kind, const Context& context);
  ~FileReader() override;

  const FileHeader& header() const { return header_; }
  /// Refuses the file unless its header names exactly these parties' keys.
  void require_keys(std::span<const PartyId> parties) const;

 private:
  void fetch(std::span<std::byte> bytes) override;
  void refill();
  void verify_checksum();

  std::unique_ptr<Input> input_;
  FileHeader header_;
  SecretBuffer<std::byte> buffer_;
  std::span<const std::byte> unread_;
  std::uint64_t fetched_ = 0;
};

}  // namespace mktfhe::detail
