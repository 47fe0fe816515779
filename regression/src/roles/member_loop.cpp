#include "regression/src/roles/member_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/files.hpp>

#include "regression/src/messages/keys.hpp"
#include "regression/src/messages/payloads.hpp"

namespace mktfhe::regression {

MemberLoop::MemberLoop(Mailbox& mailbox, Member& member, const Study& study, Options options)
    : mailbox_(mailbox),
      member_(member),
      options_(std::move(options)),
      place_(std::ranges::find(study.members(), member.party().id().name) -
             study.members().begin()),
      turn_{study} {}

Steps MemberLoop::steps() {
  excuse_ = "it does not accept the study or the members' keys";
  std::vector<Slot> awaited = public_key_slots(turn_.study);
  post_once(awaited.at(place_), [&] { return member_.public_key(); });
  co_yield awaited;
  const Roster roster = meet();

  excuse_ = "it has failed to make its keys";
  for (const KeyRound& round : turn_.study.key_rounds()) {
    if (!mailbox_.holds(roster.keys(round).at(place_))) {
      awaited = inputs_of(round, roster);
      co_yield awaited;
      send_key(round, roster, awaited);
    }
  }

  while (true) {
    excuse_ = "it has failed to encrypt its data";
    upload(roster);

    excuse_ = "it has refused the result, or failed to open it";
    awaited = roster.uploads(turn_.study);
    awaited.push_back(roster.result(turn_));
    co_yield awaited;
    awaited.assign(1, roster.result_of_uploads(turn_, mailbox_));
    co_yield awaited;
    const Source result = mailbox_.read(awaited.front());
    awaited = share(roster, result);
    co_yield awaited;
    finding_ = Finding::in(options_.open(turn_.study, result, mailbox_.read_all(awaited)));

    // All go on from the first member's decision, to its last digit.
    awaited.assign(1, decide(roster, result));
    if (!finding_.revealed.next && !finding_.higher_precision()) {
      co_return;
    }
    co_yield awaited;
    const Decision decision = load_decision(mailbox_.read(awaited.front()));
    if (decision.outcome != Decision::Outcome::again) {
      co_return;
    }
    turn_ = turn_.next(decision, options_.tell);
  }
}

void MemberLoop::post_once(const Slot& slot, const std::function<Message()>& make) {
  if (!mailbox_.holds(slot)) {
    mailbox_.post(slot, make());
  }
}

Roster MemberLoop::meet() {
  Roster roster(mailbox_, turn_.study, options_.holds_out);
  roster.introduce(options_.tell);
  const Source& shown = roster.public_keys().at(place_);
  const PublicKey found = load_public_key(shown, turn_.study.context());
  if (const PublicKey own = member_.party().public_key();
      found.party != own.party || found.polynomials != own.polynomials) {
    throw WrongMessage(fmt::format("{} is not this party's key: another has joined as {}",
                                   shown.name(), quote(own.party.name)),
                       public_key_slots(turn_.study).at(place_).name);
  }
  options_.met(roster);
  return roster;
}

/// But for the public keys, which the roster has.
std::vector<Slot> MemberLoop::inputs_of(const KeyRound& round, const Roster& roster) const {
  std::vector<Slot> inputs = roster.outcome(round, round.in_turn ? place_ : 0);
  for (const KeyRound& earlier : turn_.study.key_rounds()) {
    if (earlier.sends == round.takes && earlier.sends != KeyKind::public_key) {
      const std::vector<Slot> taken = roster.outcome(earlier, turn_.study.members().size());
      inputs.insert(inputs.begin(), taken.begin(), taken.end());
    }
  }
  return inputs;
}

void MemberLoop::send_key(const KeyRound& round, const Roster& roster,
                          const std::vector<Slot>& inputs) {
  const std::string work = words_of(round.sends).work;
  options_.step(round.in_turn ? fmt::format("{}: turn {} of {}", work, place_ + 1,
                                            turn_.study.members().size())
                              : work);
  std::vector<Source> keys = mailbox_.read_all(inputs);
  if (round.takes == KeyKind::public_key) {
    std::ranges::copy(roster.public_keys(), std::back_inserter(keys));
  }
  const Message key = member_.key(round.sends, keys);
  // Such a key is large, so the one before goes before this one is written.
  keys.clear();
  if (round.in_turn && place_ > 0) {
    mailbox_.forget(inputs.back());
  }
  mailbox_.post(roster.keys(round).at(place_), key);
}

void MemberLoop::upload(const Roster& roster) {
  member_.enter(turn_.study);
  std::vector<Slot> own = roster.uploads(turn_.study);
  std::erase_if(own,
                [&](const Slot& slot) { return slot.sender != Role{member_.party().id().name}; });
  if (mailbox_.holds(own.back())) {
    return;
  }
  const std::vector<PreparedRows> rows = options_.rows(turn_.study);
  const auto public_keys =
      aggregation_of(turn_.study).encrypts_for_all() ? roster.public_keys() : std::vector<Source>();
  for (std::size_t i = 0; i < own.size(); ++i) {
    mailbox_.post(own[i], member_.encrypt(rows.at(i), public_keys));
  }
}

/// Returns everyone's slots.
std::vector<Slot> MemberLoop::share(const Roster& roster, const Source& result) {
  // Always, so that the party hears what it opens. The ledger counts a result once.
  Message own = member_.share(result, [&](const std::string& sentence) {
    if (told_.insert(sentence).second) {
      options_.tell(sentence);
    }
  });
  std::vector<Slot> shares = roster.shares(turn_, result);
  post_once(shares.at(place_), [&] { return own; });
  return shares;
}

/// Returns the slot of the decision that counts.
Slot MemberLoop::decide(const Roster& roster, const Source& result) {
  Decision own = finding_.decide(turn_.study, options_.may_raise_precision);
  own.result = checksum_of(result);
  Slot slot = roster.decision(turn_, own.result, [this, own](const Decision& first) {
    return own.agrees_with(first, turn_.study) || options_.tolerates(first, finding_, turn_.study);
  });
  if (place_ == 0) {
    post_once(slot, [&] { return message_of(own); });
  }
  return slot;
}

}  // namespace mktfhe::regression
