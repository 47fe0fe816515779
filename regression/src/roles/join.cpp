// A member in a shared folder: what it checks and keeps for itself, around the member's loop.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <memory>
#include <optional>
#include <utility>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/paths.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/roles/keep.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "regression/src/roles/rows.hpp"
#include "regression/src/study/study_file.hpp"
#include "regression/src/upgrade/decisions.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

constexpr const char* retry_pin = "retries";

Table table_of(const JoinOptions& options, const Study& study) {
  const Table* table = std::get_if<Table>(&options.rows);
  return table != nullptr ? *table
                          : open_table(std::get<Path>(options.rows), options.table, study.schema());
}

/// One call of `join`.
class Joining {
 public:
  Joining(const Path& folder, const JoinOptions& options, const FolderSettings& settings,
          const Study& study, Keep keep)
      : folder_(folder),
        options_(options),
        settings_(settings),
        study_(study),
        keep_(std::move(keep)),
        mailbox_(folder, study, {options.name}, settings) {}

  Joined run() {
    load_secret();
    require_own_name();
    std::unique_ptr<MemberLoop> loop;
    mailbox_.run(
        [&] {
          loop = std::make_unique<MemberLoop>(mailbox_, enrol(), study_, loop_options());
          return loop->steps();
        },
        [&](const std::exception& error) {
          const auto* wrong = dynamic_cast<const WrongMessage*>(&error);
          return wrong != nullptr ? "it has refused " + wrong->slot()
                                  : std::string(loop ? loop->excuse() : excuse_);
        });
    // Every party finds this by itself, so it is no reason to stop the others.
    if (const std::optional<ModelError>& fault = loop->finding().fault) {
      throw ModelError(*fault);
    }
    return {loop->study(), loop->finding().revealed, fingerprint_};
  }

 private:
  /// The others hear of a failure only if this `keep` has begun the study, and so is no mistake.
  void load_secret() {
    try {
      member_ = keep_.member(study_);
    } catch (const Error&) {
      if (keep_.has_begun()) {
        mailbox_.run([]() -> Steps { throw; },
                     [](const std::exception&) { return "it cannot read its secret"; });
      }
      throw;
    }
  }

  /// Throws if the folder has a key under this name, and it is not the one that is kept.
  void require_own_name() const {
    const std::vector<Slot> slots = public_key_slots(study_);
    const Slot& own = *std::ranges::find(slots, Role{options_.name}, &Slot::sender);
    const Source shown = mailbox_.read(own);
    std::error_code ignored;
    if (member_ ? mailbox_.holds(own) &&
                      load_public_key(shown, study_.context()).party != member_->party().id()
                : exists(folder_ / own.name, ignored)) {
      throw ProtocolError(fmt::format(
          "{} has already joined with another key, {}, whose secret is not in {}. Give the `keep` "
          "that it began with, or begin a new study in an empty folder",
          quote(options_.name), shown.name(), display_name(options_.keep)));
    }
  }

  /// The data comes first, so that no key is made for data that is refused.
  Member& enrol() {
    excuse_ = "its data cannot be read, or does not suit the study";
    rows_ = PreparedRows::deal(study_, table_of(options_, study_), 1, 0, Purpose::training,
                               options_.min_count);
    const PreparedRows& rows = rows_.front();
    std::ranges::for_each(rows.notes(), settings_.observer.note);
    std::ranges::for_each(disclosure(study_), settings_.tell);
    settings_.tell(fmt::format(
        "Whoever can read {} reads every share, and so all that the parties open: the server too.",
        display_name(folder_)));

    excuse_ = "it cannot keep its secret";
    Member& member = member_ ? *member_ : member_.emplace(keep_.new_member(study_));
    if (!keep_.has_begun()) {
      keep_.pin(retry_pin, "12 bits more");
    }
    keep_.pin("study", hash_of(study_));
    settings_.tell(fmt::format("{} joins with {}. Its secret is {}, which goes nowhere else.",
                               quote(options_.name), counted(rows.rows(), "row"),
                               display_name(keep_.secret())));

    excuse_ = "its data is not what it began with";
    const UploadHeader header = rows.state().given_by(study_, member.party()).header;
    digest_ = header.digest.hex();
    if (!keep_.allows("rows", digest_) || has_other_upload(header)) {
      throw DataError(fmt::format(
          "{} has changed: it has other rows than those with which {} began. Give those, or begin "
          "again with an empty folder and another `keep`",
          header.origin, quote(options_.name)));
    }
    return member;
  }

  /// Whether the folder has a first upload with this header's key and study, but of other rows.
  bool has_other_upload(const UploadHeader& header) const {
    try {
      detail::FileReader in(mailbox_.read(upload_slot(options_.name, 1)), detail::FileKind::data);
      const UploadHeader found = get_upload_header(in);
      return found.party == header.party && found.study == header.study &&
             found.digest != header.digest;
    } catch (const Error&) {
      return false;
    }
  }

  void agree_to(const Roster& roster) {
    fingerprint_ = roster.fingerprint();
    if (!keep_.pin("keys", fingerprint_)) {
      throw ProtocolError(fmt::format(
          "a member's public key in {} has changed: it is not the one with which {} began",
          display_name(folder_), quote(options_.name)));
    }
    keep_.pin("rows", digest_);
  }

  MemberLoop::Options loop_options() {
    return {.rows = [this](const Study& round) { return std::vector{rows_.front().at(round)}; },
            .may_raise_precision = !study_.model().precision,
            .tolerates =
                [this](const auto&... found) {
                  return !keep_.has(retry_pin) && follows_by_doubling(found...);
                },
            .tell = settings_.tell,
            .step =
                [this](std::string step) {
                  step.front() = static_cast<char>(std::toupper(step.front()));
                  settings_.tell(step + ".");
                },
            .met = [this](const Roster& roster) { agree_to(roster); }};
  }

  const Path& folder_;
  const JoinOptions& options_;
  const FolderSettings& settings_;
  const Study& study_;
  Keep keep_;
  FolderMailbox mailbox_;
  std::optional<Member> member_;
  std::vector<PreparedRows> rows_;
  std::string digest_;
  std::string fingerprint_;
  /// As `MemberLoop::excuse`, before there is a loop.
  std::string_view excuse_;
};

}  // namespace

Joined join(const Path& folder, const JoinOptions& options, const FolderSettings& settings) {
  Keep keep(folder, options);
  const Study study = read_shared_study(folder, settings);
  if (!keep.allows("study", hash_of(study))) {
    refuse_changed_study(folder, {options.name});
  }
  study.require_member(options.name);
  return Joining(folder, options, settings, study, std::move(keep)).run();
}

}  // namespace mktfhe::regression
