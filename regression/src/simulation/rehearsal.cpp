#include "regression/src/simulation/rehearsal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "regression/src/protocol/contribution.hpp"

namespace mktfhe::regression {
namespace {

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
  study.parties = party_count(options);
  DraftOptions wanted = wanted_columns(options);
  if (tables.queries) {
    wanted.queries = {*tables.queries};
  }
  if (tables.held_out) {
    wanted.held_out = {*tables.held_out};
  }
  const Draft draft = draft_schema(tables.training, wanted);
  std::ranges::for_each(draft.notes, observer.note);
  return set_up(draft.schema, study);
}

}  // namespace

DraftOptions wanted_columns(const RegressOptions& options) {
  return {.target = options.target,
          .columns = options.columns,
          .intercept = options.study.model.intercept,
          .span_bits = span_bits_for(options.study.model.precision)};
}

Rehearsal::Rehearsal(const RegressOptions& options, const PooledTables& tables,
                     const Observer& observer)
    : cast_{options, observer, draft_study(options, tables, observer), {}},
      route_(options.study.model.release == Release::sums ? pool_route(cast_)
                                                          : circuit_route(cast_)),
      round_(cast_.study) {
  for (int i = 1; i <= party_count(options); ++i) {
    cast_.members.emplace_back(cast_.study, fmt::format("party-{:02}", i));
  }
  begin_step(observer, "reading the rows");
  play_rounds(deal_rows(tables));
  if (tables.queries && !fault_) {
    expected_.predictions = route_->rehearse_prediction(*tables.queries);
  }
}

Plan Rehearsal::plan() {
  Plan whole = route_->plan();
  whole.rounds = round_.round().number;
  return whole;
}

void Rehearsal::foretell() const {
  for (const std::string& problem : fault_ ? std::vector{*fault_} : expected_.problems) {
    cast_.observer.note("on clear bits the run already shows that " + problem);
  }
}

Revealed Rehearsal::run() {
  if (fault_) {
    throw ModelError(*fault_);
  }
  if (cast_.options.clear) {
    return expected_;
  }
  foretell();
  return route_->run_encrypted();
}

std::vector<Holding> Rehearsal::deal_rows(const PooledTables& tables) const {
  const std::size_t hands = tables.training.size() == 1 ? cast_.members.size() : 1;
  std::vector<Holding> all;
  for (const Table& table : tables.training) {
    for (const PreparedRows& rows :
         PreparedRows::deal(cast_.study, table, hands, cast_.options.seed)) {
      all.push_back({all.size(), rows});
    }
  }
  if (tables.training.size() > 1) {
    refuse_copies(all);
  }
  if (tables.held_out) {
    // Rows that are dealt out, if only to one, serve later rounds too.
    all.push_back(
        {0, PreparedRows::deal(cast_.study, *tables.held_out, 1, 0, Purpose::held_out).front()});
  }
  return all;
}

/// A server cannot tell that two parties hold the same rows. Here one key can hash them all.
void Rehearsal::refuse_copies(std::span<const Holding> holdings) const {
  std::vector<ContributionHeader> headers;
  for (const Holding& holding : holdings) {
    headers.push_back(
        signed_header(cast_.study, holding.rows.state().clear, cast_.members.front().party()));
  }
  refuse_doubles(headers);
}

/// The model bounds the number of rounds.
void Rehearsal::play_rounds(std::vector<Holding> holdings) {
  while (true) {
    route_->rehearse(round_, holdings);
    try {
      expected_ = route_->expected();
    } catch (const ModelError& error) {
      fault_ = error.what();
      return;
    }
    if (!expected_.next) {
      return;
    }
    round_ = round_.at(*expected_.next);
    begin_step(cast_.observer, fmt::format("round {}, on clear values", round_.round().number));
    for (Holding& holding : holdings) {
      holding.rows = holding.rows.at(round_);
    }
  }
}

}  // namespace mktfhe::regression
