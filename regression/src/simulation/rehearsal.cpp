#include "regression/src/simulation/rehearsal.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include <mktfhe/regression/reveal.hpp>

#include "regression/src/aggregation/planner.hpp"
#include "regression/src/messages/validity.hpp"
#include "regression/src/roles/rows.hpp"
#include "regression/src/study/unsigned_study.hpp"

namespace mktfhe::regression {
namespace {

using RowsByMember = std::vector<std::vector<PreparedRows>>;

int party_count(const RegressOptions& options) {
  const int files = static_cast<int>(options.files.size() + options.in_memory.size());
  if (files == 0) {
    throw InvalidArgument("no data file is given");
  }
  if (files > 1 && options.study.parties.value_or(files) != files) {
    throw InvalidArgument(fmt::format(
        "{} files are {} parties: `parties` deals out the rows of one file", files, files));
  }
  return files > 1 ? files : options.study.parties.value_or(2);
}

Study draft_study(const RegressOptions& options, const PooledTables& tables,
                  const Observer& observer) {
  StudyOptions study = options.study;
  const int parties = study.parties.emplace(party_count(options));
  presets::by_name(study.parameters, parties, study.keys);  // Refused before any row is read.
  study.members.clear();
  for (int i = 1; i <= parties; ++i) {
    study.members.push_back(fmt::format("party-{:02}", i));
  }
  DraftOptions wanted{options.target, options.columns, study.model.intercept,
                      span_bits_for(study.model.precision)};
  wanted.tight = true;  // One process holds every row, and publishes nothing.
  if (tables.queries) {
    wanted.queries = {*tables.queries};
  }
  if (tables.held_out) {
    wanted.held_out = {*tables.held_out};
  }
  const Draft draft = draft_schema(tables.training, wanted);
  std::ranges::for_each(draft.notes, observer.note);
  return unsigned_study(draft.schema, study);
}

RowsByMember deal_rows(const Rehearsal& cast, const PooledTables& tables, std::uint64_t seed) {
  const std::size_t hands = tables.training.size() == 1 ? cast.members.size() : 1;
  RowsByMember all;
  std::vector<UploadHeader> headers;
  for (const Table& table : tables.training) {
    for (const PreparedRows& rows :
         PreparedRows::State::deal(cast.study, table, hands, seed, Purpose::training)) {
      all.push_back({rows});
      if (hands == 1) {
        headers.push_back(rows.state().given_by(cast.study, cast.members.front().party()).header);
      }
    }
  }
  // A server cannot tell that two parties hold the same rows. Here one key can hash them all.
  refuse_doubles(headers);
  if (tables.held_out) {
    // Rows that are dealt out, if only to one, serve later rounds too.
    all.front().push_back(
        PreparedRows::State::deal(cast.study, *tables.held_out, 1, 0, Purpose::held_out).front());
  }
  return all;
}

/// This process holds all the rows anyway, so the rules on small counts only give a note.
void note_small_counts(const Rehearsal& cast, const RowsByMember& rows, const Observer& observer) {
  std::vector<std::string> refusals;
  for (std::size_t member = 0; member < rows.size(); ++member) {
    for (const PreparedRows& some : rows[member]) {
      if (const PreparedRows::State& state = some.state(); !state.faults.empty()) {
        refusals.push_back(fmt::format("what {} holds of {}: {}", cast.study.members()[member],
                                       state.clear.header.origin, fmt::join(state.faults, "; ")));
      }
    }
  }
  if (!refusals.empty()) {
    observer.note(fmt::format(
        "a real study could show single rows, so at the default `min_count` it would refuse {}{}",
        refusals.size() > 1 ? fmt::format("{} uploads, such as ", refusals.size()) : "",
        refusals.front()));
  }
}

RehearsedJob rehearse_job(const Rehearsal& cast, const Study& study, const ClearResult* model,
                          RowsByMember rows, Planner& planner, const Observer& observer) {
  std::vector<ClearUpload> uploads;
  for (std::size_t member = 0; member < rows.size(); ++member) {
    for (const PreparedRows& some : rows[member]) {
      std::ranges::for_each(some.notes(), observer.note);
      uploads.push_back(some.state().given_by(study, cast.members[member].party()));
    }
  }
  std::vector<PartyId> everyone;
  everyone.reserve(cast.members.size());
  for (const Member& member : cast.members) {
    everyone.push_back(member.party().id());
  }
  return {study, std::move(rows),
          aggregation_of(study).rehearse(study, model, std::move(uploads), everyone, planner)};
}

}  // namespace

void begin_step(const Observer& observer, const std::string& step) {
  if (observer.should_stop()) {
    throw Cancelled("the run was stopped before " + step);
  }
  observer.step(step);
}

Rehearsal rehearse(const RegressOptions& options, const PooledTables& tables,
                   const Observer& observer) {
  Rehearsal cast{draft_study(options, tables, observer)};
  for (const std::string& name : cast.study.members()) {
    cast.members.emplace_back(cast.study, name);
  }
  Planner planner(cast.study, options.server,
                  !options.clear || options.server.cores ? Timed::everything : Timed::nothing,
                  {.note = observer.note});
  begin_step(observer, "reading the rows");
  RowsByMember rows = deal_rows(cast, tables, options.seed);
  note_small_counts(cast, rows, observer);

  // The model bounds the number of rounds.
  Study round = cast.study;
  while (true) {
    cast.rounds.push_back(rehearse_job(cast, round, nullptr, rows, planner, observer));
    cast.finding = Finding::in(cast.rounds.back().expected.opened);
    if (!cast.finding.revealed.next) {
      break;
    }
    round = round.at(*cast.finding.revealed.next);
    begin_step(observer, fmt::format("round {}, on clear values", round.round().number));
    for (std::vector<PreparedRows>& held : rows) {
      std::ranges::for_each(held, [&](PreparedRows& some) { some = some.at(round); });
    }
  }

  Revealed& fit = cast.finding.revealed;
  if (tables.queries && !cast.finding.fault && model_of(round).solver) {
    const RehearsedJob& job = cast.prediction.emplace(rehearse_job(
        cast, round, &cast.rounds.back().expected,
        {{PreparedRows(round, *tables.queries, Purpose::prediction)}}, planner, observer));
    fit.predictions = job.expected.opened.interpret().predictions;
  } else if (tables.queries && !cast.finding.fault) {
    // The model is opened whole, so nothing is gained by encrypting these rows.
    fit.predictions = predict(round, fit, *tables.queries);
  }
  cast.plan = planner.plan();
  cast.plan.rounds = round.round().number;
  return cast;
}

}  // namespace mktfhe::regression
