#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/context.hpp>

#include "mktfhe/lent/files/atomic_file.hpp"
#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/lent/files/header.hpp"
#include "mktfhe/lent/secret_buffer.hpp"

namespace mktfhe::detail {

class Checksum;

/// Zero for no party, the party's own for one, and else a hash of theirs in rising order.
Fingerprint keys_fingerprint(std::span<const PartyId> parties);

/// Streams a payload into a container. Nothing appears at `path` before `commit`.
class FileWriter final : public Encoder {
 public:
  FileWriter(const std::filesystem::path& path, FileKind kind, const Context& context,
             std::span<const PartyId> parties);
  ~FileWriter() override;

  void write(std::span<const std::byte> bytes) override;
  void commit();

 private:
  void flush();

  AtomicFile output_;
  FileHeader header_;
  std::unique_ptr<Checksum> checksum_;
  SecretBuffer<std::byte> buffer_;
  std::size_t buffered_ = 0;
};

/// Streams the payload of a container, having checked its header and checksum in constant memory.
/// Call `finish` after the last value.
class FileReader final : public Decoder {
 public:
  /// Of any kind and context.
  explicit FileReader(const std::filesystem::path& path);
  /// Of any context.
  FileReader(const std::filesystem::path& path, FileKind kind);
  FileReader(const std::filesystem::path& path, FileKind kind, const Context& context);

  const FileHeader& header() const { return header_; }
  /// Refuses the file unless its header names exactly these parties' keys.
  void require_keys(std::span<const PartyId> parties) const;

 private:
  FileReader(File file, std::optional<FileKind> kind);
  void fetch(std::span<std::byte> bytes) override;
  void refill();
  void verify_checksum();

  File file_;
  FileHeader header_;
  SecretBuffer<std::byte> buffer_;
  std::span<const std::byte> unread_;
  std::uint64_t fetched_ = 0;
};

}  // namespace mktfhe::detail
