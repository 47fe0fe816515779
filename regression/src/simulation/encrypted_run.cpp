#include "regression/src/simulation/encrypted_run.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/regression/server.hpp>

namespace mktfhe::regression {
namespace {

/// Plays the rounds of the key mode, and returns what the server needs.
std::vector<Source> make_keys(std::span<const Member> members) {
  const KeyModeTraits mode = traits_of(members.front().study().context().parameters()->key_mode);
  std::vector<Source> earlier_round;
  std::vector<Source> keys;
  if (mode.fixed_members) {
    for (const Member& member : members) {
      earlier_round.push_back(member.public_key());
    }
  }
  if (mode.mixes) {
    for (const Member& member : members) {
      std::vector<Source> messages = std::exchange(keys, {});
      messages.insert(messages.end(), earlier_round.begin(), earlier_round.end());
      keys.push_back(member.mix(messages));
    }
    earlier_round = keys;
  }
  for (const Member& member : members) {
    keys.push_back(member.evaluation_key(earlier_round));
  }
  return keys;
}

Revealed open_checked(std::span<const Member> members, const Source& result,
                      const OpenedResult& expected) {
  const Study& study = members.front().study();
  std::vector<Source> shares;
  for (const Member& member : members) {
    shares.push_back(member.share(result));
  }
  const std::vector<BigInt> opened = open_result(study, result, shares).values;
  // Values that are kept follow those that are opened.
  if (std::ranges::mismatch(opened, expected.values).in1 != opened.end()) {
    throw LimitError(
        "the encrypted run differs from the clear circuit: noise has made a gate wrong");
  }
  return reveal(study, result, shares);
}

}  // namespace

std::vector<Revealed> run_encrypted(std::span<const Member> members,
                                    std::span<const RehearsedJob> jobs, ServerOptions options,
                                    const Plan& plan, const Observer& observer) {
  std::size_t earlier = 0;
  JobSettings settings{.observer = {.note = observer.note, .should_stop = observer.should_stop},
                       .estimate_time = false};
  settings.observer.progress = [&](std::size_t done, std::size_t /*total*/) {
    observer.progress(earlier + done, plan.bootstraps);
  };

  std::vector<Source> keys = make_keys(members);
  std::optional<Source> model;
  std::vector<Revealed> revealed;
  for (const RehearsedJob& job : jobs) {
    // The last job takes the keys' bytes along, so that they are freed as they are read.
    std::vector<Source> messages = &job == &jobs.back() ? std::exchange(keys, {}) : keys;
    for (const Holding& holding : job.holdings) {
      messages.push_back(members[holding.member].encrypt(holding.rows));
    }
    options.adders = job.adders;
    const Server server(members.front().study(), options);
    const Result result = model ? server.predict(*model, std::move(messages), settings)
                                : server.train(std::move(messages), settings);
    const Source sent = result;
    revealed.push_back(open_checked(members, sent, job.expected));
    model = model.value_or(sent);
    earlier += result.plan.bootstraps;
  }
  return revealed;
}

}  // namespace mktfhe::regression
