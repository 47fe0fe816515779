// What a binary file of ours says it is, by its first bytes.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include <mktfhe/io.hpp>

namespace mktfhe::detail {

/// "\x89MKTFHE\n". The first and last bytes catch a transfer as text.
inline constexpr std::uint64_t container_magic = 0x0a'45'48'46'54'4b'4d'89;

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
  mix_key = 11,
  sum = 12,
  sum_share = 13,
  ledger = 14,
  invitation = 15,
  server_invitation = 16,
  commitment = 17,
  decision = 18,
  status = 19,
};

bool is_known(FileKind kind);
constexpr bool is_invitation(std::optional<FileKind> kind) {
  return kind == FileKind::invitation || kind == FileKind::server_invitation;
}
/// "secret key", "encrypted model", ...
std::string_view name_of(FileKind kind);

/// What the first bytes claim, whatever follows; nothing if they are not a container's. The next
/// load from `source`, or from a copy of it, still finds a stream's message whole.
std::optional<FileKind> claimed_kind(const Source& source);

}  // namespace mktfhe::detail
