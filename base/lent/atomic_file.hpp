#pragma once

#include <filesystem>
#include <string_view>

#include "base/lent/file.hpp"

namespace mktfhe::detail {

enum class Secrecy {
  open,    ///< Replaces an older file, unless that is a secret key or a ledger.
  secret,  ///< Mode 0600, and replaces nothing.
  ledger,  ///< A ledger's next state, which replaces the one before.
};

/// A file with this ending counts as a ledger even if it is too damaged to say so.
inline constexpr std::string_view ledger_extension = ".ledger";

/// A file that appears whole or not at all. Until `commit` it has no name, so that a kill leaves
/// nothing behind; or, on a file system without such files, a hidden one beside its own.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path, Secrecy secrecy = Secrecy::open);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  const File& file() const { return file_; }
  void commit();

 private:
  File open(const std::string& name);

  Secrecy secrecy_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  bool named_ = false;
  File file_;
};

}  // namespace mktfhe::detail
