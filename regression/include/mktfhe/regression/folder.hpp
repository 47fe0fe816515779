// A whole study in one call for each role. The roles talk only through the files of a shared
// folder, start in any order, and go on where they were when they are started again.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <variant>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/prepared_rows.hpp>
#include <mktfhe/regression/server.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// A wait has outlasted `FolderSettings::timeout`. Nothing is lost: the same call goes on.
class TimedOut : public ProtocolError {
 public:
  using ProtocolError::ProtocolError;
  ErrorKind kind() const override { return ErrorKind::timed_out; }
};

/// How a role attends to the folder.
struct FolderSettings {
  /// A wait ends once nothing new has come for so long. Empty to wait for ever.
  std::optional<Seconds> timeout = {};
  /// Sentences for the user: what the study opens, its fingerprint, and whom the role waits for.
  std::function<void(const std::string&)> tell = [](const std::string&) {};
  /// A party hears the server's `progress` too. `should_stop` is also asked during every wait.
  Observer observer = {};
  /// Hears of the study as soon as it is read.
  std::function<void(const Study&)> on_study = [](const Study&) {};
};

/// Who joins, and what that party keeps to itself.
struct JoinOptions {
  /// One of the study's members.
  std::string name;
  /// A data file, or rows in memory.
  std::variant<std::filesystem::path, Table> rows;
  /// The folder for its secret, its ledger and what it has agreed to. It is made if need be.
  std::filesystem::path keep;
  /// How to read the data file.
  TableOptions table = {};
  /// Of the rules on small counts.
  std::uint32_t min_count = default_min_count;
  /// The members' one: a file outside the folder, or its bytes.
  std::optional<Source> invitation = {};
  /// As `Member::new_ledger`.
  bool new_ledger = false;
};

/// What a party ends with.
struct Joined {
  /// In its last round, and at the precision of its last training.
  Study study;
  /// Check its `problems`.
  Revealed result;
  /// Of the study and all members' keys. Every party must see the same.
  std::string fingerprint;
};

/// Takes every step of one party in the study `folder`/study.json, which must be signed and list
/// its members. A party that cannot go on says so to the others, who throw `ProtocolError`. It
/// keeps the cause to itself if that could show its data.
Joined join(const std::filesystem::path& folder, const JoinOptions& options,
            const FolderSettings& settings = {});

/// The server's choices.
struct ServeOptions {
  ServerOptions server = {};
  /// The folder for its checkpoints. Empty for the shared one.
  std::filesystem::path keep = {};
  Seconds checkpoint_interval = JobSettings{}.checkpoint_interval;
  /// The server's: a file outside the folder, or its bytes.
  std::optional<Source> invitation = {};
};

/// Takes every step of the server, until the parties have their model. It reads no share. Throws
/// `ModelError` if the parties say that their data gives no good model.
void serve(const std::filesystem::path& folder, const ServeOptions& options = {},
           const FolderSettings& settings = {});

}  // namespace mktfhe::regression
