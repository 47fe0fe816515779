#include "regression/src/roles/member_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "regression/src/messages/keys.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/roles/rows.hpp"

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
  const Commitment commitment = Commitment::to(member_.party().public_key());
  std::vector<Slot> awaited = commitment_slots(turn_.study);
  post_once(awaited.at(place_), [&] {
    return message_of("the commitment", turn_.study, credentials_of(member_), commitment);
  });
  co_yield awaited;
  const Roster roster = meet(commitment);

  excuse_ = "it has failed to make its keys";
  post_once(roster.keys(public_key_round).at(place_), [&] { return member_.public_key(); });
  for (const KeyRound& round : turn_.study.key_rounds()) {
    if (!mailbox_.holds(roster.keys(round).at(place_))) {
      awaited = inputs_of(round, roster);
      co_yield awaited;
      send_key(round, roster, awaited);
    }
  }

  const std::shared_ptr<const Invitation> invitation = credentials_of(member_).invitation;
  while (true) {
    excuse_ = "it has failed to encrypt its data";
    awaited.clear();
    if (aggregation_of(turn_.study).encrypts_for_all()) {
      awaited = roster.keys(public_key_round);
    }
    co_yield awaited;
    const std::vector<UploadTag> own = upload(roster, awaited);

    excuse_ = "it has refused the result, or failed to open it";
    awaited = roster.uploads(turn_.study);
    awaited.push_back(roster.result(turn_, own));
    co_yield awaited;
    const Source result = mailbox_.read(awaited.back());
    awaited = share(roster, result);
    co_yield awaited;
    const std::vector<Source> shares = mailbox_.read_all(awaited);
    finding_ = Finding::in(options_.open ? options_.open(turn_.study, result, shares)
                                         : open_result(turn_.study, invitation, result, shares));

    // All go on from the first member's decision, to its last digit.
    awaited.assign(1, decide(roster, result));
    if (!finding_.revealed.next && !finding_.higher_precision()) {
      co_return;
    }
    co_yield awaited;
    const Decision decision = load_decision(mailbox_.read(awaited.front()), invitation.get());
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

Roster MemberLoop::meet(const Commitment& own) {
  const std::vector<Slot> slots = commitment_slots(turn_.study);
  const std::vector<Source> commitments = mailbox_.read_all(slots);
  Roster roster(turn_.study, commitments, options_.holds_out);
  if (roster.commitment(place_).public_key != own.public_key) {
    throw WrongMessage(fmt::format("{} is not of this party's key: another has joined as {}",
                                   commitments.at(place_).name(), quote(own.member.party.name)),
                       slots.at(place_).name);
  }
  roster.introduce(options_.tell);
  options_.met(roster);
  return roster;
}

std::vector<Slot> MemberLoop::inputs_of(const KeyRound& round, const Roster& roster) const {
  std::vector<Slot> inputs = roster.outcome(round, round.in_turn ? place_ : 0);
  for (const KeyRound& earlier : turn_.study.key_rounds()) {
    if (earlier.sends == round.takes) {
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
  const Message key = member_.key(round.sends, mailbox_.read_all(inputs));
  // Such a key is large, so the one before goes before this one is written.
  if (round.in_turn && place_ > 0) {
    mailbox_.forget(inputs.back());
  }
  mailbox_.post(roster.keys(round).at(place_), key);
}

/// Returns how a result must name its uploads.
std::vector<UploadTag> MemberLoop::upload(const Roster& roster,
                                          const std::vector<Slot>& public_keys) {
  member_.enter(turn_.study);
  std::vector<Slot> own = roster.uploads(turn_.study);
  std::erase_if(own,
                [&](const Slot& slot) { return slot.sender != Role{member_.party().id().name}; });
  const std::vector<PreparedRows> rows = options_.rows(turn_.study);
  std::vector<UploadTag> tags;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const PreparedRows::State& given = rows.at(i).state();
    UploadTag& tag =
        tags.emplace_back(UploadTag::of(given.given_by(turn_.study, member_.party()).header));
    if (!mailbox_.holds(own[i])) {
      mailbox_.post(own[i], member_.encrypt(rows[i], mailbox_.read_all(public_keys)));
      continue;
    }
    detail::FileReader in(mailbox_.read(own[i]));
    const UploadTag posted = UploadTag::of(get_upload_header(in, in.header()));
    // A later round is bound to the first by its iterate, and another machine may round its sums
    // otherwise.
    if (posted.digest != tag.digest && turn_.study.round().number == 1) {
      throw DataError(fmt::format("{} has changed, or {} is of another run: their rows differ",
                                  given.clear.header.origin, in.source()));
    }
    tag = posted;
  }
  return tags;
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
  own.result = digest_of(result);
  Slot slot = roster.decision(turn_, own.result);
  slot.check = [this, own, is_firsts = slot.check](const Source& source) {
    is_firsts(source);
    if (!own.agrees_with(load_decision(source, credentials_of(member_).invitation.get()),
                         turn_.study)) {
      throw ProtocolError(
          fmt::format("{} does not follow from the result as this party opened it", source.name()));
    }
  };
  if (place_ == 0) {
    post_once(slot, [&] {
      return message_of("the decision", turn_.study, credentials_of(member_), own);
    });
  }
  return slot;
}

}  // namespace mktfhe::regression
