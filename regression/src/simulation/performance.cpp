#include "regression/src/simulation/performance.hpp"

#include <fmt/format.h>

#include <deque>
#include <functional>
#include <utility>

#include "regression/src/mailbox/memory.hpp"
#include "regression/src/roles/member_loop.hpp"
#include "regression/src/roles/server_loop.hpp"

namespace mktfhe::regression {
namespace {

OpenedResult open_rehearsed(const RehearsedJob& job, const Source& result,
                            const std::vector<Source>& shares) {
  OpenedResult opened = open_result(job.study, nullptr, result, shares);
  if (opened.outputs != job.expected.opened.outputs) {
    throw LimitError("the encrypted run differs from the clear one: noise has made a value wrong");
  }
  return opened;
}

class Performance {
 public:
  Performance(Rehearsal& rehearsal, const ServerOptions& options, const Observer& observer)
      : rehearsal_(rehearsal),
        options_(options),
        observer_(observer),
        holds_out_(rehearsal.rounds.front().rows.front().size() > 1),
        server_(mailbox_, rehearsal.study,
                {.choose = std::bind_front(&Performance::choose, this), .holds_out = holds_out_}) {
    for (std::size_t place = 0; place < rehearsal.members.size(); ++place) {
      members_.emplace_back(mailbox_, rehearsal.members[place], rehearsal.study, options_of(place));
      steps_.push_back(members_.back().steps());
    }
    steps_.push_back(server_.steps());
  }

  /// To the end, or until each member has opened so many rounds.
  void play(std::size_t rounds = 0) {
    mailbox_.run(steps_, [&] {
      if (observer_.should_stop()) {
        throw Cancelled("the run was stopped");
      }
      return rounds > 0 && openings_ == rounds * members_.size();
    });
  }

  const Revealed& model() const { return members_.front().finding().revealed; }

  std::vector<Prediction> predict(const RehearsedJob& job) {
    std::vector<Source> messages = server_.take_keys();
    messages.push_back(rehearsal_.members.front().encrypt(job.rows.front().front()));
    const ServerLoop::Choices choices = choices_for(job);
    const Source applied = Server(job.study, choices.options)
                               .predict(server_.result(), std::move(messages), choices.settings);
    std::vector<Source> shares;
    shares.reserve(members_.size());
    for (const Member& member : rehearsal_.members) {
      shares.push_back(member.share(applied));
    }
    return open_rehearsed(job, applied, shares).interpret().predictions;
  }

 private:
  const RehearsedJob& job_of(const Study& round) const {
    return rehearsal_.rounds.at(round.round().number - 1);
  }

  /// The rehearsal has summed the rows, and has settled the precision.
  MemberLoop::Options options_of(std::size_t place) {
    return {.rows = [this, place](const Study& round) { return job_of(round).rows.at(place); },
            .holds_out = holds_out_,
            .step =
                [this, place](const std::string& step) {
                  begin_step(observer_,
                             fmt::format("{}, at {}", step, rehearsal_.study.members()[place]));
                },
            .open = std::bind_front(&Performance::open, this)};
  }

  /// Every member would find the same in the same shares, so the first to ask opens for all.
  OpenedResult open(const Study& round, const Source& result, const std::vector<Source>& shares) {
    if (openings_++ % members_.size() == 0) {
      opened_ = open_rehearsed(job_of(round), result, shares);
    }
    return opened_;
  }

  ServerLoop::Choices choose(const Turn& turn) {
    const RehearsedJob& job = job_of(turn.study);
    if (rehearsal_.plan.bootstraps == 0) {
      begin_step(observer_, fmt::format("round {} of {}, under encryption", turn.training,
                                        rehearsal_.rounds.size()));
    }
    ServerLoop::Choices choices = choices_for(job);
    choices.is_last = &job == &rehearsal_.rounds.back() && !rehearsal_.prediction;
    return choices;
  }

  /// Progress is out of the whole plan's bootstraps.
  ServerLoop::Choices choices_for(const RehearsedJob& job) {
    ServerLoop::Choices choices{options_, {.estimate_time = false}};
    choices.options.adders = job.expected.adders;
    choices.options.dry_run = false;
    choices.settings.observer = {
        .note = observer_.note,
        .plan = [this](const Plan& plan) { planned_ += plan.bootstraps; },
        .progress =
            [this, earlier = planned_](std::size_t done, std::size_t /*total*/) {
              observer_.progress(earlier + done, rehearsal_.plan.bootstraps);
            },
        .should_stop = observer_.should_stop};
    return choices;
  }

  Rehearsal& rehearsal_;
  const ServerOptions& options_;
  const Observer& observer_;
  bool holds_out_;
  MemoryMailbox mailbox_;
  ServerLoop server_;
  /// A loop must stay where it is while its steps run.
  std::deque<MemberLoop> members_;
  std::vector<Steps> steps_;
  std::size_t openings_ = 0;
  OpenedResult opened_;
  /// The bootstraps of the jobs that have begun.
  std::size_t planned_ = 0;
};

}  // namespace

Revealed perform(Rehearsal& rehearsal, const ServerOptions& options, const Observer& observer) {
  Performance performance(rehearsal, options, observer);
  performance.play();
  Revealed model = performance.model();
  // Without such a job they come from the model in the clear, which has proved to be this one.
  model.predictions = rehearsal.prediction ? performance.predict(*rehearsal.prediction)
                                           : rehearsal.finding.revealed.predictions;
  return model;
}

void perform_first_round(Rehearsal& rehearsal, const ServerOptions& options) {
  const Observer silent;
  Performance(rehearsal, options, silent).play(1);
}

}  // namespace mktfhe::regression
