#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/lent/text.hpp"
#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/mailbox/folder/waiting.hpp"

namespace mktfhe::regression {
namespace {

using namespace std::chrono_literals;
using Path = std::filesystem::path;

constexpr Seconds listening_interval = 250ms;
/// A mount may upload a file only once it has rested for 5 s, so the interval soon doubles past
/// that.
constexpr Seconds first_progress_interval = 2s;
constexpr Seconds last_progress_interval = 8s;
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
  Displaced(const Role& role, const Path& evidence)
      : ProtocolError(fmt::format("another process is already running as {}, as {} shows",
                                  role.title(), display_name(evidence))) {}
};

/// The lock has a file of its own, since a Windows share lets nobody else read a locked one.
detail::File claim(const Path& folder, const Role& role) {
  const Path path = folder / role.name_of("lock");
  std::optional<detail::File> lock = detail::File::try_lock(path);
  if (!lock) {
    throw Displaced(role, path);
  }
  return *std::move(lock);
}

std::string excuse_for(const std::exception& error,
                       const std::function<std::string(const std::exception&)>& excuse) {
  const auto* failure = dynamic_cast<const detail::FileError*>(&error);
  return failure != nullptr && failure->is_of_writing()
             ? "it cannot write a file: " + failure->cause()
             : printable(excuse(error));
}

}  // namespace

Source checked(const Path& folder, const Slot& slot) {
  Source frozen = detail::frozen(folder / slot.name);
  slot.check(frozen);
  return frozen;
}

Path own_file(const Path& path) {
  if (std::error_code ignored; std::filesystem::is_symlink(path, ignored)) {
    throw WrongMessage(fmt::format("{} is a link, where a file of this role belongs: remove it",
                                   display_name(path)),
                       path.filename());
  }
  return path;
}

FolderMailbox::FolderMailbox(Path folder, const Admission& admission, Role role,
                             const FolderSettings& settings)
    : folder_(std::move(folder)),
      study_(admission.study),
      role_(std::move(role)),
      settings_(settings),
      lock_(claim(folder_, role_)),
      board_(folder_, study_),
      sign_(admission.credentials.sign),
      earlier_(board_.status_of(role_)),
      status_{.start = earlier_ ? earlier_->start % 1'000'000'000 + 1 : 1,
              .token = Fingerprint{Seed::random().bytes}.hex()},
      others_(roles_of(study_)) {
  std::erase(others_, role_);
}

void FolderMailbox::run(const std::function<Steps()>& begin,
                        const std::function<std::string(const std::exception&)>& excuse) {
  // After a stop, all start again in any order, and those who are first wait for the rest.
  const bool after_stop = earlier_ && (earlier_->left || !earlier_->stopped.empty());
  for (const Role& other : after_stop ? others_ : std::vector<Role>()) {
    if (const auto status = board_.status_of(other); status && !status->stopped.empty()) {
      stops_[status->token] = std::nullopt;
      settings_.tell(fmt::format("Not yet back is {}, which had stopped: {}.", other.title(),
                                 printable(status->stopped)));
    }
  }
  try {
    publish();
    for (Steps steps = begin(); !steps.done(); steps.go_on()) {
      await(steps.awaited());
    }
  } catch (const Displaced&) {
    throw;
  } catch (const TimedOut&) {
    throw;
  } catch (const Cancelled&) {
    if (displaced_) {
      throw Displaced(role_, board_.path_of(role_));
    }
    throw;
  } catch (const OtherStopped&) {
    status_.left = true;
    publish_last_word();
    throw;
  } catch (const std::exception& error) {
    status_.stopped = excuse_for(error, excuse);
    publish_last_word();
    throw;
  }
}

bool FolderMailbox::holds(const Slot& slot) const {
  try {
    passed_.insert_or_assign(slot.name, checked(folder_, slot));
    return true;
  } catch (const Error&) {
    return false;
  }
}

void FolderMailbox::post(const Slot& slot, const Message& message) {
  require_own_place();
  message.save(Sink::shared(own_file(folder_ / slot.name)));
}

void FolderMailbox::await(const std::vector<Slot>& slots) {
  if (slots.empty()) {
    return;
  }
  std::vector<Slot> files = slots;
  for (Slot& file : files) {
    if (file.check) {
      file.check = [this, slot = file](const Source&) {
        passed_.insert_or_assign(slot.name, checked(folder_, slot));
      };
    }
  }
  awaited_ = {.training = slots.back().training};
  wait_for(folder_, files, settings_, [this](bool last) { return listen(last); });
  require_own_place();
  if (awaited_.total > 0) {
    settings_.observer.progress(awaited_.total, awaited_.total);
  }
}

void FolderMailbox::show_progress(int training, std::size_t done, std::size_t total) {
  if (training != status_.training) {
    training_began_ = Clock::now();
  } else if (Clock::now() - published_ < std::clamp<Seconds>(published_ - training_began_,
                                                             first_progress_interval,
                                                             last_progress_interval)) {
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

/// A synchronised folder has no locks, so there the later process takes over from the earlier.
bool FolderMailbox::has_successor() {
  const std::optional<Status> shown = board_.status_of(role_);
  return shown && shown->start >= status_.start && shown->token != status_.token;
}

void FolderMailbox::require_own_place() {
  if (displaced_ || has_successor()) {
    throw Displaced(role_, board_.path_of(role_));
  }
  // If it does not load, it may be on its way again, and the study that was read still holds.
  const auto load = [](const Path& file) { return load_study(file).hash(); };
  if (shown_study_.get(folder_ / study_file_name, load).value_or(study_.hash()) != study_.hash()) {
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
    const std::optional<Status> status = board_.status_of(other);
    if (!status) {
      continue;
    }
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
    throw OtherStopped(
        fmt::format("{} cannot go on: {} (says {}). Once that is mended, all start again",
                    role.title(), printable(status.stopped), status.origin));
  }
}

void FolderMailbox::publish() const {
  own_file(board_.path_of(role_));
  board_.publish(role_, status_, sign_);
}

bool FolderMailbox::publish_if_possible() const {
  try {
    publish();
    return true;
  } catch (const Error& error) {
    settings_.observer.note(fmt::format("the status cannot be updated: {}", error.what()));
    return false;
  }
}

/// Even a role that only leaves needs a trace of that, to know next time that the stop is old news.
void FolderMailbox::publish_last_word() const {
  if (!publish_if_possible()) {
    board_.mark_failed(role_);
  }
}

}  // namespace mktfhe::regression
