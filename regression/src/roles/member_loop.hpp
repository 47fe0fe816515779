#pragma once

#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/regression/member.hpp>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/mailbox/steps.hpp"
#include "regression/src/roles/finding.hpp"
#include "regression/src/roles/roster.hpp"

namespace mktfhe::regression {

const Credentials& credentials_of(const Member& member);

/// Every step of one member, from its commitment to the model. A message that is already there and
/// right is not made again, so a member that starts again walks through to where it was.
class MemberLoop {
 public:
  struct Options {
    /// Its rows in a round: those to train on, and then any that are held out.
    std::function<std::vector<PreparedRows>(const Study& round)> rows;
    /// Whether the study's first member has held-out rows.
    bool holds_out = false;
    bool may_raise_precision = false;
    /// Sentences for the user, and what it turns to: "making the evaluation key".
    Tell tell = [](const std::string&) {};
    Tell step = [](const std::string&) {};
    /// It may throw, to refuse the members' keys.
    std::function<void(const Roster&)> met = [](const Roster&) {};
    /// If empty, `open_result`.
    std::function<OpenedResult(const Study&, const Source& result,
                               const std::vector<Source>& shares)>
        open = {};
  };

  /// `study` names its members, and is in its first round.
  MemberLoop(Mailbox& mailbox, Member& member, const Study& study, Options options);

  Steps steps();

  /// Of the latest training.
  const Study& study() const { return turn_.study; }
  const Finding& finding() const { return finding_; }
  /// What others may hear if the step at hand fails. An error's own text may quote the data.
  std::string_view excuse() const { return excuse_; }

 private:
  void post_once(const Slot& slot, const std::function<Message()>& make);
  Roster meet(const Commitment& own);
  std::vector<Slot> inputs_of(const KeyRound& round, const Roster& roster) const;
  void send_key(const KeyRound& round, const Roster& roster, const std::vector<Slot>& inputs);
  std::vector<UploadTag> upload(const Roster& roster, const std::vector<Slot>& public_keys);
  std::vector<Slot> share(const Roster& roster, const Source& result);
  Slot decide(const Roster& roster, const Source& result);

  Mailbox& mailbox_;
  Member& member_;
  Options options_;
  /// Among the study's members.
  std::size_t place_;
  Turn turn_;
  Finding finding_;
  std::string_view excuse_;
  std::set<std::string> told_;
};

}  // namespace mktfhe::regression
