// Waiting for files that may come late, in part and in any order.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <mktfhe/regression/folder.hpp>

namespace mktfhe::regression {

/// A file that one role writes and others read.
struct Letter {
  /// For the user: "a share".
  std::string what;
  /// `"north"`, or `the server`.
  std::string sender;
  std::filesystem::path path;
  /// Throws `FormatError` or `ProtocolError`, naming the file, unless it is whole and the right
  /// one.
  std::function<void(const std::filesystem::path&)> check;

  /// Whether it is there, and passes its check.
  bool is_good() const;
};

/// A whole file, or one that has long been the same, is not the one that its name promises.
class WrongLetter : public ProtocolError {
 public:
  WrongLetter(const std::string& message, const std::filesystem::path& path)
      : ProtocolError(message), file_(std::make_shared<std::string>(path.filename())) {}

  const std::string& file() const { return *file_; }

 private:
  std::shared_ptr<const std::string> file_;
};

/// Called again and again during a wait, and a last time if that is about to time out. It returns
/// whether there is news, which starts the timeout anew, and may throw to end the wait.
using Meanwhile = std::function<bool(bool last)>;

/// Returns once every letter has passed its check, and has not changed since. The user hears of the
/// first kind that is missing.
void wait_for(const std::vector<Letter>& letters, const FolderSettings& settings,
              const Meanwhile& meanwhile = {});

}  // namespace mktfhe::regression
