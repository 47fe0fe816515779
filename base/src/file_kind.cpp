#include "base/lent/file_kind.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "base/lent/channel.hpp"

namespace mktfhe::detail {
namespace {

constexpr auto kind_names = std::to_array<std::string_view>(
    {"context", "secret key", "public key", "evaluation key", "encrypted integers",
     "decryption share", "checkpoint", "encrypted data", "encrypted model", "encrypted prediction",
     "mixkey", "encrypted sum", "share of a sum", "ledger", "members' invitation",
     "server's invitation", "commitment", "decision", "status"});

struct FirstBytes {
  std::uint64_t magic;
  std::uint32_t version;
  FileKind kind;
};

}  // namespace

bool is_known(FileKind kind) {
  const auto number = static_cast<std::size_t>(kind);
  return number >= 1 && number <= kind_names.size();
}

std::string_view name_of(FileKind kind) {
  return kind_names.at(static_cast<std::size_t>(kind) - 1);
}

std::optional<FileKind> claimed_kind(const Source& source) {
  std::array<std::byte, sizeof(FirstBytes)> bytes{};
  std::ranges::copy(Input::peek(source, std::byte{container_magic % 256}, bytes.size()),
                    bytes.begin());
  const auto [magic, version, kind] = std::bit_cast<FirstBytes>(bytes);
  return magic == container_magic && is_known(kind) ? std::optional(kind) : std::nullopt;
}

}  // namespace mktfhe::detail
