#include <fmt/format.h>

#include <utility>

#include "base/lent/text.hpp"
#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/mailbox/folder/waiting.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {
namespace {

using namespace std::chrono_literals;
using Path = std::filesystem::path;

constexpr const char* study_file_name = "study.json";
constexpr Seconds listening_interval = 250ms;
constexpr Seconds progress_interval = 2s;
/// A role that has stopped gets this long to start again, as when all are started at once.
constexpr Seconds grace_time = 1500ms;

/// Another role cannot go on.
class OtherStopped : public ProtocolError {
 public:
  using ProtocolError::ProtocolError;
};

/// The role's files are another process's.
class Displaced : public ProtocolError {
 public:
  explicit Displaced(const Role& role, const Path& folder)
      : ProtocolError(fmt::format("another process is already running as {} in {}", role.title(),
                                  display_name(folder))) {}
};

/// The lock has a file of its own, since a Windows share lets nobody else read a locked one.
detail::File claim(const Path& folder, const Role& role) {
  std::optional<detail::File> lock = detail::File::try_lock(folder / role.name_of("lock"));
  if (!lock) {
    throw Displaced(role, folder);
  }
  return *std::move(lock);
}

}  // namespace

Study read_shared_study(const Path& folder, const FolderSettings& settings) {
  const Path path = folder / study_file_name;
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    throw SystemError(fmt::format("there is no {}: give the shared folder that holds the study",
                                  display_name(path)));
  }
  std::vector<Study> read;
  const auto load = [&](const Source& file) { read.push_back(load_study(file)); };
  wait_for(folder, {{std::nullopt, study_file_name, "the study", load}}, settings);
  if (read.back().members().empty()) {
    throw InvalidArgument(fmt::format("{} does not say who takes part: set it up with `members`",
                                      display_name(path)));
  }
  // No party could check its iterate, and a crafted one puts all weight on one row.
  if (read.back().round() != Round()) {
    throw InvalidArgument(fmt::format("{} is of round {}: a study in a folder begins with round 1",
                                      display_name(path), read.back().round().number));
  }
  settings.on_study(read.back());
  return read.back();
}

void refuse_changed_study(const Path& folder, const Role& role) {
  throw ProtocolError(fmt::format(
      "{} has changed: it is not the study that {} began with. Put that one back, or, if all have "
      "agreed to a new one, begin it in an empty folder{}",
      display_name(folder / study_file_name), role.title(),
      role.member ? " and with another `keep`" : ""));
}

Path own_file(const Path& path) {
  if (std::error_code ignored; std::filesystem::is_symlink(path, ignored)) {
    throw WrongMessage(fmt::format("{} is a link, where a file of this role belongs: remove it",
                                   display_name(path)),
                       path.filename());
  }
  return path;
}

FolderMailbox::FolderMailbox(Path folder, Study study, Role role, const FolderSettings& settings)
    : folder_(std::move(folder)),
      study_(std::move(study)),
      role_(std::move(role)),
      settings_(settings),
      lock_(claim(folder_, role_)),
      earlier_(status_of(role_)),
      status_{.study = hash_of(study_),
              .start = earlier_ ? earlier_->start % 1'000'000'000 + 1 : 1,
              .token = Fingerprint{Seed::random().bytes}.hex()} {
  others_.emplace_back();
  for (const std::string& member : study_.members()) {
    others_.push_back({member});
  }
  std::erase(others_, role_);
}

void FolderMailbox::run(const std::function<Steps()>& begin,
                        const std::function<std::string(const std::exception&)>& excuse) {
  publish();
  // After a stop, all start again in any order, and those who are first wait for the rest.
  const bool after_stop = earlier_ && (earlier_->left || !earlier_->stopped.empty());
  for (const Role& other : after_stop ? others_ : std::vector<Role>()) {
    if (const auto status = status_of(other); status && !status->stopped.empty()) {
      stops_[status->token] = std::nullopt;
      settings_.tell(fmt::format("Not yet back is {}, which had stopped: {}.", other.title(),
                                 printable(status->stopped)));
    }
  }
  try {
    for (Steps steps = begin(); !steps.done(); steps.go_on()) {
      await(steps.awaited());
    }
  } catch (const Displaced&) {
    throw;
  } catch (const TimedOut&) {
    throw;
  } catch (const Cancelled&) {
    if (displaced_) {
      throw Displaced(role_, folder_);
    }
    throw;
  } catch (const OtherStopped&) {
    status_.left = true;
    publish_if_possible();
    throw;
  } catch (const std::exception& error) {
    status_.stopped = printable(excuse(error));
    publish_if_possible();
    throw;
  }
}

bool FolderMailbox::holds(const Slot& slot) const {
  try {
    slot.check(read(slot));
    return true;
  } catch (const Error&) {
    return false;
  }
}

void FolderMailbox::post(const Slot& slot, const Message& message) {
  require_own_place();
  message.save(own_file(folder_ / slot.name));
}

void FolderMailbox::await(const std::vector<Slot>& slots) {
  if (slots.empty()) {
    return;
  }
  std::vector<Slot> files;
  for (const Slot& slot : slots) {
    if (const Role role = slot.sender.value_or(Role()); role.member && met_.insert(role).second) {
      const auto same_study = [this, role](const Source& status) {
        require_same_study(role, load_status(status));
      };
      files.push_back({role, role.name_of("status"), slot.what, same_study});
    }
    files.push_back(slot);
  }
  awaited_ = {.training = slots.back().training};
  wait_for(folder_, files, settings_, [this](bool last) { return listen(last); });
  require_own_place();
  if (awaited_.total > 0) {
    settings_.observer.progress(awaited_.total, awaited_.total);
  }
}

void FolderMailbox::show_progress(int training, std::size_t done, std::size_t total) {
  if (training == status_.training && Clock::now() - published_ < progress_interval) {
    return;
  }
  published_ = Clock::now();
  status_.training = training;
  status_.done = done;
  status_.total = total;
  displaced_ = displaced_ || has_successor();
  if (!displaced_) {
    publish_if_possible();
  }
}

std::optional<Status> FolderMailbox::status_of(const Role& role) const {
  try {
    return load_status(folder_ / role.name_of("status"));
  } catch (const Error&) {
    return std::nullopt;  // Not yet there, or not whole.
  }
}

void FolderMailbox::require_same_study(const Role& role, const Status& status) const {
  if (status.study != status_.study && status.stopped.empty()) {
    throw ProtocolError(
        fmt::format("{} has changed between the starts of {} and {}: {} is of another study",
                    display_name(folder_ / study_file_name), role.title(), role_.title(),
                    display_name(folder_ / role.name_of("status"))));
  }
}

/// A synchronised folder has no locks, so there the later process takes over from the earlier.
bool FolderMailbox::has_successor() const {
  const std::optional<Status> shown = status_of(role_);
  return shown && shown->start >= status_.start && shown->token != status_.token;
}

void FolderMailbox::require_own_place() const {
  if (displaced_ || has_successor()) {
    throw Displaced(role_, folder_);
  }
  bool changed = false;
  try {
    changed = hash_of(load_study(folder_ / study_file_name)) != status_.study;
  } catch (const Error&) {
    return;  // It may be on its way again, and the study that was read still holds.
  }
  if (changed) {
    refuse_changed_study(folder_, role_);
  }
}

bool FolderMailbox::listen(bool last) {
  if (!last && Clock::now() - listened_ < listening_interval) {
    return false;
  }
  listened_ = Clock::now();
  require_own_place();
  bool advanced = false;
  for (const Role& other : others_) {
    const std::optional<Status> status = status_of(other);
    if (!status) {
      continue;
    }
    require_same_study(other, *status);
    if (!status->stopped.empty()) {
      hear_stop(other, *status, last);
    } else if (!other.member && status->training == awaited_.training &&
               (status->done != awaited_.done || status->total != awaited_.total)) {
      awaited_ = *status;
      settings_.observer.progress(awaited_.done, awaited_.total);
      advanced = true;
    }
  }
  return advanced;
}

void FolderMailbox::hear_stop(const Role& role, const Status& status, bool last) {
  const auto& since = stops_.try_emplace(status.token, Clock::now()).first->second;
  if (since && (last || Clock::now() - *since >= grace_time)) {
    throw OtherStopped(fmt::format("{} cannot go on: {}. Once that is mended, all start again",
                                   role.title(), printable(status.stopped)));
  }
}

void FolderMailbox::publish() const { save(own_file(folder_ / role_.name_of("status")), status_); }

void FolderMailbox::publish_if_possible() const {
  try {
    publish();
  } catch (const Error& error) {
    settings_.observer.note(fmt::format("the others cannot be told: {}", error.what()));
  }
}

}  // namespace mktfhe::regression
