// The slots of a study: who sends what, under which name, and what it must hold.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/key_rounds.hpp>

#include "regression/src/mailbox/mailbox.hpp"
#include "regression/src/messages/commitment.hpp"
#include "regression/src/messages/decision.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

using Tell = std::function<void(const std::string&)>;

/// The trainings of a study count from 1: one for each round, and one for each higher precision.
struct Turn {
  Study study;
  int training = 1;

  /// The one that a decision to go again asks for. The user hears which it is.
  Turn next(const Decision& decision, const Tell& tell) const;
};

/// Every study begins with these, in the order of its members.
std::vector<Slot> commitment_slots(const Study& study);

/// The members' commitments, and the slots that follow from them.
class Roster {
 public:
  /// If `holds_out`, the first member also gives held-out rows.
  Roster(const Study& study, std::span<const Source> commitments, bool holds_out);

  /// Of the study and the members' keys, short enough to read out.
  const std::string& fingerprint() const { return fingerprint_; }
  /// Asks the user to compare that.
  void introduce(const Tell& tell) const;
  const Commitment& commitment(std::size_t member) const { return members_.at(member); }

  /// One from each member. The study's order is also that of a round that goes in turn.
  std::vector<Slot> keys(const KeyRound& round) const;
  /// What stands for the keys of the first `count` members: all of them, or in turn the last.
  std::vector<Slot> outcome(const KeyRound& round, std::size_t count) const;

  /// One from each member, and then any of held-out rows.
  std::vector<Slot> uploads(const Study& round) const;
  /// For a member it must also be of its `own` uploads.
  Slot result(const Turn& turn, std::vector<UploadTag> own = {}) const;
  std::vector<Slot> shares(const Turn& turn, const Source& result) const;
  /// On the result with that digest. The first member speaks for all.
  Slot decision(const Turn& turn, const Fingerprint& digest) const;

 private:
  using Check = std::function<void(const Source&, std::size_t member)>;
  std::vector<Slot> from_each(const std::string& what, const std::string& ending, int round,
                              const Check& check) const;

  Study study_;
  bool holds_out_;
  std::vector<Commitment> members_;
  std::string fingerprint_;
};

}  // namespace mktfhe::regression
