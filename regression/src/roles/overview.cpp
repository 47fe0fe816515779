// Who has done what in a shared folder. Signatures are checked by the study's public keys, so this
// takes no invitation.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <system_error>

#include <mktfhe/regression/inspect.hpp>

#include "regression/src/mailbox/folder/folder_mailbox.hpp"
#include "regression/src/messages/inspection.hpp"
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
      facts.push_back({role.member ? fmt::format("member {}", ++number) : "server",
                       describe(role, board.status_of(role))});
    }
    facts.push_back(awaited_.empty()
                        ? Fact{"finished", outcome_}
                        : Fact{"waiting for", fmt::to_string(fmt::join(awaited_, "; "))});
    return facts;
  }

 private:
  /// Their messages, if all are there. The first slots that are not all there are waited for.
  std::optional<std::vector<Source>> look(std::span<const Slot> slots) {
    const bool is_next = awaited_.empty();
    std::vector<Source> messages;
    for (const Slot& slot : slots) {
      const Role sender = slot.sender.value_or(Role());
      try {
        messages.push_back(checked(folder_, slot));
        note_sent(sender, slot);
      } catch (const Error& error) {
        if (is_next) {
          awaited_.push_back(fmt::format("{} from {}: {}", slot.what, sender.title(),
                                         version_of(folder_ / slot.name)
                                             ? error.what()
                                             : printable(slot.name) + " is not there"));
        }
      }
    }
    return messages.size() == slots.size() ? std::optional(messages) : std::nullopt;
  }

  /// Of each kind, the latest counts.
  void note_sent(const Role& sender, const Slot& slot) {
    std::vector<Slot>& sent = sent_[sender];
    std::erase_if(sent, [&](const Slot& earlier) { return earlier.what == slot.what; });
    sent.push_back(slot);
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
      const auto word = look(std::vector{roster.decision(turn, result->front())});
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
    std::vector<std::string> sent;
    for (const Slot& slot : sent_[role]) {
      sent.push_back(slot.round > 0 && study_.has_rounds()
                         ? fmt::format("{} in round {}", slot.what, slot.round)
                         : slot.what);
    }
    std::string text = role.title();
    if (sent.empty()) {
      text += status ? " has sent nothing" : " has not started";
    } else {
      text += fmt::format(" has sent {}", fmt::join(sent, ", "));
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
  std::map<Role, std::vector<Slot>> sent_;
  std::vector<std::string> awaited_;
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
