#include "regression/src/roles/server_loop.hpp"

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <system_error>

#include "regression/src/messages/payloads.hpp"

namespace mktfhe::regression {

Steps ServerLoop::steps() {
  std::vector<Slot> awaited = commitment_slots(turn_.study);
  co_yield awaited;
  const Roster& roster =
      roster_.emplace(turn_.study, mailbox_.read_all(awaited), options_.holds_out);
  roster.introduce(options_.tell);
  for (const KeyRound& round : turn_.study.key_rounds()) {
    const std::size_t needed = round.for_server ? turn_.study.members().size() : 0;
    std::ranges::move(roster.outcome(round, needed), std::back_inserter(keys_));
  }

  while (true) {
    result_ = roster.result(turn_);
    const bool is_due = !mailbox_.holds(result_);
    const std::vector<Slot> uploads = roster.uploads(turn_.study);
    if (is_due) {
      awaited = keys_;
      std::ranges::copy(uploads, std::back_inserter(awaited));
      co_yield awaited;
    }
    const Choices choices = options_.choose(turn_);
    if (is_due) {
      train(choices, uploads);
    }
    for (const std::filesystem::path& checkpoint : choices.settings.checkpoint_files()) {
      std::error_code ignored;
      std::filesystem::remove(checkpoint, ignored);
    }

    // Only what has passed its slot's check is read, even of its own.
    awaited.assign(1, result_);
    co_yield awaited;
    awaited.assign(1, roster.decision(turn_, digest_of(result())));
    co_yield awaited;
    const Decision decision = load_decision(mailbox_.read(awaited.front()));
    outcome_ = decision.outcome;
    if (outcome_ != Decision::Outcome::again) {
      co_return;
    }
    turn_ = turn_.next(decision, options_.tell);
  }
}

std::vector<Source> ServerLoop::take_keys() {
  std::vector<Source> keys = mailbox_.read_all(keys_);
  std::ranges::for_each(keys_, [&](const Slot& key) { mailbox_.forget(key); });
  return keys;
}

void ServerLoop::train(const Choices& choices, const std::vector<Slot>& uploads) {
  std::vector<Source> sources = choices.is_last ? take_keys() : mailbox_.read_all(keys_);
  std::ranges::move(mailbox_.read_all(uploads), std::back_inserter(sources));
  mailbox_.post(result_, Server(turn_.study, choices.options, options_.invitation)
                             .train(std::move(sources), choices.settings));
}

}  // namespace mktfhe::regression
