// One role's place at a shared folder. It keeps a second process from that place, tells the others
// how the role is doing, and listens to them while it waits.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "base/lent/file.hpp"
#include "regression/src/folder/letters.hpp"

namespace mktfhe::regression {

/// `folder`/study.json, once it is whole. Throws unless it lists its members, and is of round 1.
Study read_shared_study(const std::filesystem::path& folder, const FolderSettings& settings);

/// "`path` has changed since ...", and what to do about it.
[[noreturn]] void refuse_changed_study(const std::filesystem::path& folder, const Role& role);

class Seat {
 public:
  /// Throws if another process holds the role. The others hear nothing of this one before `take`.
  Seat(std::filesystem::path folder, Study study, Role role, const FolderSettings& settings);

  /// What the role said last, if it has been here before.
  const std::optional<Status>& earlier() const { return earlier_; }

  /// Runs the role's steps. If one throws, the others are told what `excuse` makes of that.
  void take(const std::function<void()>& steps,
            const std::function<std::string(const std::exception&)>& excuse);

  /// Waits for every member's key, and tells the fingerprint.
  Letters meet();
  void await(const std::vector<Letter>& letters);
  /// Returns the last of the chain. The others only show whose turn it is, and are not read.
  Letter await_mix_key(std::vector<Letter> chain);
  /// For the uploads and their result. The observer hears of the server's progress.
  void await_training(int training, std::vector<Letter> uploads, const Letter& result);
  /// The turn that the decision asks for, if it asks for one.
  std::optional<Turn> await_next(const Turn& turn, const Letter& decision);
  /// Of the server. It is written down every few seconds.
  void show_progress(int training, std::size_t done, std::size_t total);
  /// Whether `show_progress` has found that another process has taken over.
  bool is_displaced() const { return displaced_; }
  /// Throws if another process has taken over, or the study has changed.
  void require_own_place() const;
  /// Writes one of the role's own letters, if the place is still its own.
  void send(const Letter& letter, const Message& message) const;

  /// Refuses a link, through which someone else could have this role write over its own files.
  static std::filesystem::path outgoing(const std::filesystem::path& path);

 private:
  using Clock = std::chrono::steady_clock;

  std::optional<Status> status_of(const Role& role) const;
  void require_same_study(const Role& role, const Status& status) const;
  bool has_successor() const;
  /// Returns whether the awaited training has advanced.
  bool listen(bool last);
  void hear_stop(const Role& role, const Status& status, bool last);
  void publish() const;
  void publish_if_possible() const;

  std::filesystem::path folder_;
  Study study_;
  Role role_;
  const FolderSettings& settings_;
  std::vector<Role> others_;
  detail::File lock_;
  std::optional<Status> earlier_;
  Status status_;
  bool displaced_ = false;
  /// By token: when a role was first seen to have stopped, or nothing if that is old news.
  std::map<std::string, std::optional<Clock::time_point>> stops_;
  Clock::time_point listened_;
  Clock::time_point published_;
  /// The server's progress in the training that is awaited.
  Status awaited_;
};

}  // namespace mktfhe::regression
