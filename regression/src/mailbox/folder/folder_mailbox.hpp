// One role's place at a shared folder. It keeps a second process from that place, tells the others
// how the role is doing, and listens to them while it waits.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/regression/folder.hpp>

#include "base/lent/file.hpp"
#include "regression/src/mailbox/folder/admission.hpp"
#include "regression/src/mailbox/folder/status.hpp"
#include "regression/src/mailbox/steps.hpp"

namespace mktfhe::regression {

/// The slot's file, frozen as it was when it passed the check.
Source checked(const std::filesystem::path& folder, const Slot& slot);

/// Refuses a link, through which someone else could have a role write over its own files.
std::filesystem::path own_file(const std::filesystem::path& path);

class FolderMailbox final : public Mailbox {
 public:
  /// Throws if another process holds the role. The others hear nothing of this one before `run`.
  FolderMailbox(std::filesystem::path folder, const Admission& admission, Role role,
                const FolderSettings& settings);

  bool holds(const Slot& slot) const override;
  Source read(const Slot& slot) const override { return passed_.at(slot.name); }
  /// If the role's place is still its own.
  void post(const Slot& slot, const Message& message) override;

  /// Runs the steps that `begin` gives, and waits where they do. If either throws, the others are
  /// told what `excuse` makes of that.
  void run(const std::function<Steps()>& begin,
           const std::function<std::string(const std::exception&)>& excuse);

  /// Of the server. It is written down every few seconds.
  void show_progress(int training, std::size_t done, std::size_t total);
  /// Whether `show_progress` has found that another process has taken over.
  bool is_displaced() const { return displaced_; }

 private:
  using Clock = std::chrono::steady_clock;

  void await(const std::vector<Slot>& slots);
  /// Throws if another process has taken over, or the study has changed.
  void require_own_place();
  bool has_successor();
  /// Returns whether the awaited training has advanced.
  bool listen(bool last);
  void hear_stop(const Role& role, const Status& status, bool last);
  void publish() const;
  bool publish_if_possible() const;
  void publish_last_word() const;

  std::filesystem::path folder_;
  Study study_;
  Role role_;
  const FolderSettings& settings_;
  detail::File lock_;
  StatusBoard board_;
  detail::Stamper sign_;
  /// What the role said last, if it has been here before.
  std::optional<Status> earlier_;
  Status status_;
  std::vector<Role> others_;
  Reread<Fingerprint> shown_study_;
  /// By the names of their slots.
  mutable std::map<std::string, Source> passed_;
  bool displaced_ = false;
  /// By token: when a role was first seen to have stopped, or nothing if that is old news.
  std::map<std::string, std::optional<Clock::time_point>> stops_;
  Clock::time_point listened_;
  Clock::time_point training_began_;
  Clock::time_point published_;
  /// The server's progress in the training that is awaited.
  Status awaited_;
};

}  // namespace mktfhe::regression
