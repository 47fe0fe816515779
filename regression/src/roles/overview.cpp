// Who has done what in a shared folder. Signatures are checked by the study's public keys, so this
// takes no invitation.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include <mktfhe/regression/inspect.hpp>

#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/messages/inspection.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/roles/roster.hpp"

namespace mktfhe::regression {
namespace {

class Overview {
 public:
  Overview(std::filesystem::path folder, Study study)
      : folder_(std::move(folder)), study_(std::move(study)) {}

  std::vector<Fact> facts() {
    std::vector<Fact> facts{{"kind", "shared folder"},
                            {"study fingerprint", study_.fingerprint().hex()}};
    if (const auto commitments = look(commitment_slots(study_))) {
      const Roster roster(study_, *commitments, false);
      facts.push_back({"fingerprint", roster.fingerprint()});
      follow(roster);
    }
    StatusBoard board(folder_, study_);
    int number = 0;
    for (const Role& role : roles_of(study_)) {
      const std::string state = describe(role, board.status_of(role));
      facts.push_back(role.member
                          ? Fact{fmt::format("member {}", ++number), role.title() + " " + state}
                          : Fact{"server", state});
    }
    facts.push_back(awaited_.empty() ? Fact{"finished", outcome_} : Fact{"waiting for", awaited_});
    return facts;
  }

 private:
  struct Sent {
    int round = 0;
    std::vector<std::string> messages = {};
  };

  /// "a, b and c".
  static std::string listed(std::span<const std::string> items) {
    return items.size() == 1
               ? items.front()
               : fmt::format("{} and {}", fmt::join(items.first(items.size() - 1), ", "),
                             items.back());
  }

  /// Their messages, if all are there. The first slots that are not all there are waited for.
  std::optional<std::vector<Source>> look(std::span<const Slot> slots) {
    std::vector<Source> messages;
    std::vector<std::string> late;
    std::vector<std::string> remarks;
    for (const Slot& slot : slots) {
      const Role sender = slot.sender.value_or(Role());
      try {
        messages.push_back(checked(folder_, slot));
        note_sent(sender, slot);
      } catch (const Error& error) {
        const std::filesystem::path file = folder_ / slot.name;
        late.push_back(sender.title());
        remarks.push_back(version_of(file) ? error.what() : display_name(file) + " is not there");
      }
    }
    if (late.empty()) {
      return messages;
    }
    if (awaited_.empty()) {
      awaited_ = fmt::format("{} from {}; {}", slots.front().what, fmt::join(late, ", "),
                             fmt::join(remarks, "; "));
    }
    return std::nullopt;
  }

  /// A role's latest round stands for all before it.
  void note_sent(const Role& sender, const Slot& slot) {
    Sent& sent = sent_[sender];
    if (study_.has_rounds() && slot.round != sent.round) {
      sent = {slot.round};
    }
    if (std::ranges::count(sent.messages, slot.what) == 0) {
      sent.messages.push_back(slot.what);
    }
  }

  void follow(const Roster& roster) {
    for (const KeyRound& round : study_.key_rounds()) {
      const std::vector<Slot> keys = roster.keys(round);
      const std::size_t at_once = round.in_turn ? 1 : keys.size();
      for (std::size_t first = 0; first < keys.size(); first += at_once) {
        look(std::span(keys).subspan(first, at_once));
      }
    }
    for (Turn turn{study_};;) {
      look(roster.uploads(turn.study));
      const auto result = look(std::vector{roster.result(turn)});
      if (!result) {
        return;
      }
      look(roster.shares(turn, result->front()));
      const auto word = look(std::vector{roster.decision(turn, digest_of(result->front()))});
      if (!word) {
        return;
      }
      const Decision decision = load_decision(word->front());
      if (decision.outcome != Decision::Outcome::again) {
        outcome_ = decision.outcome == Decision::Outcome::model ? "with a model" : "with no model";
        return;
      }
      turn = turn.next(decision, [](const std::string&) {});
    }
  }

  std::string describe(const Role& role, const std::optional<Status>& status) {
    const auto& [round, messages] = sent_[role];
    std::string text = status ? "has sent nothing" : "has not started";
    if (!messages.empty()) {
      text = fmt::format("has sent{} {}", round > 0 ? fmt::format(", in round {},", round) : "",
                         listed(messages));
    }
    if (status && !status->stopped.empty()) {
      text += ", and has stopped: " + status->stopped;
    } else if (status && status->done < status->total && !awaited_.empty()) {
      text += fmt::format(", and last reported {} of {} bootstraps", status->done, status->total);
    }
    return text;
  }

  std::filesystem::path folder_;
  Study study_;
  std::map<Role, Sent> sent_;
  std::string awaited_;
  std::string outcome_;
};

}  // namespace

std::vector<Fact> inspect(const Source& source) {
  const std::filesystem::path* folder = source.path();
  if (std::error_code ignored; folder == nullptr || !is_directory(*folder, ignored)) {
    return inspect_message(source);
  }
  const Study study = load_study(*folder / study_file_name);
  if (!study.signing() || study.members().empty()) {
    throw InvalidArgument(
        fmt::format("{} holds no study for a shared folder, which is signed and lists its members",
                    source.name()));
  }
  return Overview(*folder, study.at({})).facts();
}

}  // namespace mktfhe::regression
