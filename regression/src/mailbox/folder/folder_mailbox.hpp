// One role's place at a shared folder. It keeps a second process from that place, tells the others
// how the role is doing, and listens to them while it waits.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <mktfhe/regression/folder.hpp>

#include "base/lent/file.hpp"
#include "regression/src/mailbox/folder/status.hpp"
#include "regression/src/mailbox/steps.hpp"

namespace mktfhe::regression {

/// `folder`/study.json, once it is whole. Throws unless it lists its members, and is of round 1.
Study read_shared_study(const std::filesystem::path& folder, const FolderSettings& settings);

/// "`path` has changed since ...", and what to do about it.
[[noreturn]] void refuse_changed_study(const std::filesystem::path& folder, const Role& role);

/// Refuses a link, through which someone else could have a role write over its own files.
std::filesystem::path own_file(const std::filesystem::path& path);

class FolderMailbox final : public Mailbox {
 public:
  /// Throws if another process holds the role. The others hear nothing of this one before `run`.
  FolderMailbox(std::filesystem::path folder, Study study, Role role,
                const FolderSettings& settings);

  bool holds(const Slot& slot) const override;
  Source read(const Slot& slot) const override { return folder_ / slot.name; }
  /// If the role's place is still its own.
  void post(const Slot& slot, const Message& message) override;

  /// Runs the steps that `begin` gives, and waits where they do. If either throws, the others are
  /// told what `excuse` makes of that.
  void run(const std::function<Steps()>& begin,
           const std::function<std::string(const std::exception&)>& excuse);

  /// What the role said last, if it has been here before.
  const std::optional<Status>& earlier() const { return earlier_; }
  /// Of the server. It is written down every few seconds.
  void show_progress(int training, std::size_t done, std::size_t total);
  /// Whether `show_progress` has found that another process has taken over.
  bool is_displaced() const { return displaced_; }

 private:
  using Clock = std::chrono::steady_clock;

  void await(const std::vector<Slot>& slots);
  /// Throws if another process has taken over, or the study has changed.
  void require_own_place() const;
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
  /// The members whose status has shown that they are in this study.
  std::set<Role> met_;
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
