#include "regression/src/mailbox/folder/waiting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include <mktfhe/text.hpp>

#include "base/lent/file.hpp"
#include "regression/src/mailbox/folder/arrival.hpp"
#include "regression/src/mailbox/folder/reread.hpp"

namespace mktfhe::regression {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// Looks come ever more slowly, so that a quick round stays quick and a long wait spares the share.
constexpr Seconds first_pause = 5ms;
constexpr Seconds longest_pause = 200ms;
/// A shorter wait is not worth a line.
constexpr Seconds quiet_time = 500ms;
/// A file that fails its check gets this long to change. Size and date can stay the same while a
/// transfer fills it in, so it is then read again.
constexpr Seconds settling_time = 2s;

/// One awaited file.
class Watch {
 public:
  Watch(const std::filesystem::path& folder, const Slot& slot)
      : slot_(&slot), path_(folder / slot.name) {}

  bool arrived() const { return arrived_; }
  bool is_needed() const { return !arrived_ && slot_->check; }
  const Slot& slot() const { return *slot_; }
  /// Why it has not arrived.
  const std::string& remark() const { return remark_; }

  /// Returns whether the file has changed or arrived.
  bool look(Clock::time_point now) {
    const std::optional<Version> version = version_of(path_);
    const bool changed = version != std::exchange(version_, version);
    if (arrived_ && !changed) {
      return false;
    }
    arrived_ = false;
    if (!version) {
      remark_ = explain_absence();
    } else if (changed || now - read_at_ >= settling_time) {
      read(!changed);
      read_at_ = Clock::now();
    }
    return changed || arrived_;
  }

 private:
  /// A share that is out of reach may come back, but a folder that is closed stays so.
  std::string explain_absence() const {
    try {
      detail::is_present(path_);
      return fmt::format("{} is not there", display_name(path_));
    } catch (const detail::FileError& error) {
      if (error.code() == EACCES) {
        throw WrongMessage(error.what(), slot_->name);
      }
      return error.what();
    }
  }

  void read(bool settled) {
    try {
      if (slot_->check) {
        slot_->check(path_);
      }
      arrived_ = true;
    } catch (const ProtocolError& error) {
      throw WrongMessage(error.what(), slot_->name);
    } catch (const SystemError& error) {
      // A share may hold a file back while it is copied, but waiting gives nobody a permission.
      const auto* failure = dynamic_cast<const detail::FileError*>(&error);
      const bool is_denied = failure != nullptr && failure->code() == EACCES;
      std::error_code ignored;
      if (settled && (is_denied || !std::filesystem::is_regular_file(path_, ignored)) &&
          version_of(path_) == version_) {
        throw WrongMessage(error.what(), slot_->name);
      }
      remark_ = error.what();
    } catch (const Error& error) {
      if (settled && !may_yet_come() && version_of(path_) == version_) {
        throw WrongMessage(error.what(), slot_->name);
      }
      remark_ = fmt::format("{} is not whole", display_name(path_));
    }
  }

  bool may_yet_come() const {
    try {
      return could_be_a_part(path_);
    } catch (const Error&) {
      return true;  // It has changed under the reader.
    }
  }

  const Slot* slot_;
  std::filesystem::path path_;
  bool arrived_ = false;
  std::optional<Version> version_;
  Clock::time_point read_at_;
  std::string remark_;
};

/// `a share from "north", "south"; party.north.1.share is not there; party.south.1.share is not
/// whole`.
std::string describe_wait(const std::vector<Watch>& watches) {
  const std::string& what = std::ranges::find(watches, false, &Watch::arrived)->slot().what;
  std::vector<std::string> senders;
  std::string remarks;
  for (const Watch& watch : watches) {
    const Slot& slot = watch.slot();
    if (watch.arrived() || slot.what != what) {
      continue;
    }
    const std::string sender = slot.sender ? slot.sender->title() : "whoever set it up";
    if (std::ranges::count(senders, sender) == 0) {
      senders.push_back(sender);
    }
    remarks += "; " + watch.remark();
  }
  return fmt::format("{} from {}{}", what, fmt::join(senders, ", "), remarks);
}

}  // namespace

void wait_for(const std::filesystem::path& folder, const std::vector<Slot>& slots,
              const FolderSettings& settings, const Meanwhile& meanwhile) {
  std::vector<Watch> watches;
  watches.reserve(slots.size());
  for (const Slot& slot : slots) {
    watches.emplace_back(folder, slot);
  }
  Clock::time_point last_news = Clock::now();
  Clock::time_point last_word = last_news;
  std::string told;
  for (Seconds pause = first_pause;; pause = std::min(1.25 * pause, longest_pause)) {
    if (settings.observer.should_stop()) {
      throw Cancelled("the wait was stopped");
    }
    bool news = false;
    for (Watch& watch : watches) {
      news = watch.look(Clock::now()) || news;
    }
    if (std::ranges::none_of(watches, &Watch::is_needed)) {
      return;
    }

    const Clock::time_point now = Clock::now();
    const bool overdue = !news && settings.timeout && now - last_news >= *settings.timeout;
    const std::string awaited = describe_wait(watches);
    if ((meanwhile && meanwhile(overdue)) || news) {
      last_news = now;
    } else if (overdue) {
      throw TimedOut(
          fmt::format("timed out after {:g} s (`timeout`) of waiting for {}. Start again to go on",
                      settings.timeout.value_or(0s).count(), awaited));
    }
    if (awaited != told && now - last_word >= quiet_time) {
      settings.tell(fmt::format("Waiting for {}.", awaited));
      told = awaited;
      last_word = now;
    }
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace mktfhe::regression
