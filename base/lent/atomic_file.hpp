#pragma once

#include <filesystem>
#include <span>
#include <string_view>

#include "base/lent/file.hpp"

namespace mktfhe::detail {

enum class Secrecy {
  open,        ///< Replaces an older file, unless that is a secret key, a ledger or an invitation.
  shared,      ///< The same, as `Sink::shared` says.
  secret,      ///< Mode 0600, and replaces nothing.
  next_state,  ///< Of a ledger or an invitation: mode 0600, and replaces the one before.
};

/// A file with this ending counts as a ledger even if it is too damaged to say so.
inline constexpr std::string_view ledger_extension = ".ledger";

/// A file that is written from start to end, and appears whole or not at all. Until `commit` it is
/// a hidden, locked temporary beside its own name. If a kill leaves that behind, the next writer of
/// the same file removes it.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path, Secrecy secrecy = Secrecy::open);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void append(std::span<const std::byte> bytes) const { file_.append(bytes); }
  void commit();

 private:
  Secrecy secrecy_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  File file_;
};

/// Throws now what writing there would throw later, so that a long job can fail before it starts.
void require_writable(const std::filesystem::path& path);

}  // namespace mktfhe::detail
