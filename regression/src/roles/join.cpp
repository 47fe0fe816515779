// A member in a shared folder: what it checks and keeps for itself, around the member's loop.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <memory>
#include <optional>
#include <utility>

#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/paths.hpp>

#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/roles/keep.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "regression/src/roles/rows.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

Table table_of(const JoinOptions& options, const Study& study) {
  const Table* table = std::get_if<Table>(&options.rows);
  return table != nullptr ? *table
                          : open_table(std::get<Path>(options.rows), options.table, study.schema());
}

/// One call of `join`.
class Joining {
 public:
  Joining(const Path& folder, const JoinOptions& options, const FolderSettings& settings,
          const Admission& admission, Keep keep)
      : options_(options),
        settings_(settings),
        study_(admission.study),
        keep_(std::move(keep)),
        mailbox_(folder, admission, {options.name}, settings) {}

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
        mailbox_.run(
            []() -> Steps { throw; },
            [](const std::exception&) { return "it cannot read its secret or its ledger"; });
      }
      throw;
    }
  }

  /// Throws if the folder has a key under this name, and it is not the one that is kept.
  void require_own_name() const {
    const std::vector<Slot> slots = commitment_slots(study_);
    const Slot& own = *std::ranges::find(slots, Role{options_.name}, &Slot::sender);
    if (!mailbox_.holds(own)) {
      return;
    }
    const Source shown = mailbox_.read(own);
    if (!member_ ||
        load_commitment(shown, study_, options_.name).member.party != member_->party().id()) {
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

    excuse_ = "it cannot keep its secret";
    Member& member = member_ ? *member_ : member_.emplace(keep_.new_member(study_));
    keep_.pin("study", study_.hash().hex());
    settings_.tell(fmt::format("{} joins with {}. Its secret is {}, which goes nowhere else.",
                               quote(options_.name), counted(rows.rows(), "row"),
                               display_name(keep_.secret())));

    excuse_ = "its data is not what it began with";
    const UploadHeader header = rows.state().given_by(study_, member.party()).header;
    digest_ = header.digest.hex();
    if (!keep_.allows("rows", digest_)) {
      throw DataError(fmt::format(
          "{} has changed: it has other rows than those with which {} began. Give those, or begin "
          "again with an empty folder and another `keep`",
          header.origin, quote(options_.name)));
    }
    return member;
  }

  void agree_to(const Roster& roster) {
    for (std::size_t i = 0; i < study_.members().size(); ++i) {
      const auto& [member, public_key, origin] = roster.commitment(i);
      if (!keep_.pin("key of " + member.party.name, public_key.hex() + member.identity.hex())) {
        throw WrongMessage(fmt::format("{} has changed: it is for another key of {} than when {} "
                                       "began. Put the first one back, or "
                                       "begin again with an empty folder and another `keep`",
                                       origin, quote(member.party.name), quote(options_.name)),
                           commitment_slots(study_).at(i).name);
      }
    }
    fingerprint_ = roster.fingerprint();
    keep_.pin("rows", digest_);
  }

  MemberLoop::Options loop_options() {
    return {.rows = [this](const Study& round) { return std::vector{rows_.front().at(round)}; },
            .may_raise_precision = !study_.model().precision,
            .tell = settings_.tell,
            .step =
                [this](std::string step) {
                  step.front() = static_cast<char>(std::toupper(step.front()));
                  settings_.tell(step + ".");
                },
            .met = [this](const Roster& roster) { agree_to(roster); }};
  }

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
  const Admission admission =
      admit(folder, {options.name}, options.invitation, settings, keep.begun());
  if (!keep.allows("study", admission.study.hash().hex())) {
    refuse_changed_study(folder, {options.name});
  }
  admission.study.require_member(options.name);
  return Joining(folder, options, settings, admission, std::move(keep)).run();
}

}  // namespace mktfhe::regression
