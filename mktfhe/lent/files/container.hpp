#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <mktfhe/ciphertext.hpp>
#include <mktfhe/context.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/text.hpp>

#include "base/lent/file_kind.hpp"
#include "mktfhe/lent/buffer.hpp"
#include "mktfhe/lent/files/encoding.hpp"

namespace mktfhe::detail {

class Input;

/// The start of every container, as it lies there.
struct FileHeader {
  /// The payload of this version ends with a stamp, and that of version 1 does not.
  static constexpr std::uint32_t stamped_version = 2;
  static constexpr std::size_t bytes = 152;

  std::uint64_t magic = container_magic;
  std::uint32_t version = 1;
  FileKind kind = FileKind::context;
  Fingerprint parameters;
  Fingerprint context;
  /// `keys_fingerprint` of the parties whose keys the contents are under.
  Fingerprint keys;
  std::uint64_t payload_bytes = 0;
  /// Of the payload, followed by the header up to here.
  Fingerprint checksum;

  bool is_stamped() const { return version == stamped_version; }
};

Bytes encode(const FileHeader& header);

/// Nothing without the magic. Whatever a short `start` lacks reads as zero.
std::optional<FileHeader> unchecked_header(std::span<const std::byte> start);

/// Zero for no party, the party's own for one, and else a hash of theirs in rising order.
Fingerprint keys_fingerprint(std::span<const PartyId> parties);

FileHeader header_for(FileKind kind, const Context& context, std::span<const PartyId> parties);

/// Gives what vouches for a container, such as a signature, from the digest of all that it says.
using Stamper = std::function<Bytes(const Fingerprint& digest)>;

/// Writes from start to end, as every file system allows, and in constant memory. So `payload` is
/// called twice, first for the header's length and checksum, and must give the same bytes.
void write_container(const Sink& sink, FileHeader header,
                     const std::function<void(Encoder&)>& payload, const Stamper& stamper = {});

/// Streams the payload of a container, having checked its header and checksum. A file takes
/// little memory, and gives no byte that has changed since the check. Call `finish` after the last
/// value.
class FileReader final : public Decoder {
 public:
  /// Of any context, and without `kind` of any kind.
  explicit FileReader(const Source& source, std::optional<FileKind> kind = std::nullopt);
  FileReader(const Source& source, FileKind kind, const Context& context);
  ~FileReader() override;

  const FileHeader& header() const { return header_; }
  /// What a `Stamper` gave, and what it was given.
  const Bytes& stamp() const { return found_.stamp; }
  const Fingerprint& digest() const { return found_.digest; }
  Fingerprint remembered(const std::function<Fingerprint()>& digest) override;
  /// Refuses the file unless its header names exactly these parties' keys.
  void require_keys(std::span<const PartyId> parties) const;

 private:
  /// Of the first pass, which a frozen source needs only once.
  struct Findings {
    /// The payload without its stamp.
    std::uint64_t body_bytes = 0;
    Bytes stamp = {};
    Fingerprint digest = {};
    /// Of a file with a stamp: each chunk's Poly1305, under a key that nobody else sees.
    std::optional<Seed> mark_key = {};
    std::vector<std::array<std::uint8_t, 16>> marks = {};
    std::shared_ptr<std::optional<Fingerprint>> remembered =
        std::make_shared<std::optional<Fingerprint>>();
  };

  void fetch(std::span<std::byte> bytes) override;
  void read_stamp();
  void refill();
  void verify_checksum();

  std::unique_ptr<Input> input_;
  FileHeader header_;
  SecretBuffer<std::byte> buffer_;
  std::span<const std::byte> unread_;
  std::uint64_t fetched_ = 0;
  Findings found_;
};

/// The file with its header, and so its checksum, as it is now. Whatever is put there later does
/// not load, and a stamped file is hashed only once.
Source frozen(const std::filesystem::path& file);

void write_key(const Sink& sink, const Context& context, const AnyKey& key,
               const Stamper& stamper = {});
/// All that a reader of a key's kind holds.
AnyKey read_key(FileReader& in, const Context& context);

}  // namespace mktfhe::detail
