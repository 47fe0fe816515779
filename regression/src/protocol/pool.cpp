#include "regression/src/protocol/pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/inspect.hpp>

#include "base/lent/text.hpp"
#include "regression/src/protocol/planner.hpp"

namespace mktfhe::regression {
namespace {

/// Throws if a member gave two.
std::map<PartyId, const Term*> by_member(std::span<const Term> terms, Purpose purpose) {
  std::map<PartyId, const Term*> found;
  for (const Term& term : terms) {
    if (term.header.purpose != purpose) {
      continue;
    }
    if (const auto [first, is_new] = found.emplace(term.header.party, &term); !is_new) {
      throw ProtocolError(fmt::format(
          "{} and {} are both {} uploads of {}. With `release` sums a member gives one, "
          "of all its rows",
          first->second->header.origin, term.header.origin,
          purpose == Purpose::training ? "training" : "held-out", quote(term.header.party.name)));
    }
  }
  return found;
}

void require_same_keys(std::span<const Term> terms) {
  const Term& first = terms.front();
  for (const Term& term : terms) {
    if (term.sum.key != first.sum.key) {
      throw ProtocolError(fmt::format(
          "{} was encrypted for the public keys of {}, but {} for other keys, of {}. Every member "
          "must give `Member::encrypt` the same ones",
          first.header.origin, describe_parties(first.sum.members), term.header.origin,
          describe_parties(term.sum.members)));
    }
  }
}

/// Zeros in the clear, for a member that has no held-out rows.
EncryptedSum empty_term(EncryptedSum like, const PartyId& member) {
  like.contributors = {member};
  std::ranges::fill(like.masks, 0);
  std::ranges::fill(like.bodies, 0);
  return like;
}

EncryptedSum sum_of(const Study& study, std::span<const Term> terms, Purpose purpose) {
  const std::map<PartyId, const Term*> given = by_member(terms, purpose);
  std::vector<EncryptedSum> parts;
  for (const PartyId& member : terms.front().sum.members) {
    if (const auto found = given.find(member); found != given.end()) {
      parts.push_back(found->second->sum);
    } else if (purpose == Purpose::held_out) {
      parts.push_back(empty_term(terms.front().sum, member));
    } else {
      throw ProtocolError(
          fmt::format("the training upload of {} is missing. The others were encrypted for its key "
                      "too, and their sums are not opened without its own",
                      quote(member.name)));
    }
  }
  return add_terms(study.context(), parts);
}

}  // namespace

std::vector<Range> term_ranges(const Study& study) {
  const Model& model = model_of(study);
  std::vector<Range> ranges =
      in_order(model.summation->names(), model.summation->ranges(max_term_rows));
  for (Range& range : ranges) {
    range = Range(std::min<BigInt>(range.min(), 0), std::max<BigInt>(range.max(), 0));
  }
  return ranges;
}

EncryptedPool add_up(const Study& study, std::span<const Term> terms) {
  std::vector<ContributionHeader> headers;
  std::ranges::transform(terms, std::back_inserter(headers), &Term::header);
  require_training_data(headers);
  refuse_doubles(headers);
  require_same_keys(terms);
  PoolHeader pool{.study = tag_of(study), .members = terms.front().sum.members};
  refuse_namesakes(pool.members);
  require_all_members(study, pool.members);
  for (const auto& [member, term] : by_member(terms, Purpose::training)) {
    pool.rows += term->header.rows;
  }
  for (const auto& [member, term] : by_member(terms, Purpose::held_out)) {
    pool.held_out_rows += term->header.rows;
    pool.held_out_parties.push_back(member);
  }
  std::vector sums{sum_of(study, terms, Purpose::training)};
  require_enough_rows(study, headers, pool.rows);
  if (pool.held_out_rows > 0) {
    sums.push_back(sum_of(study, terms, Purpose::held_out));
  }
  return {std::move(pool), std::move(sums)};
}

OpenedPool pool_in_clear(const Study& study, std::span<const PreparedRows> rows) {
  const Names names = model_of(study).summation->names();
  std::map<Purpose, OpenedSums> pooled;
  std::vector<ContributionHeader> headers;
  for (const PreparedRows& part : rows) {
    const auto& [header, values] = part.state().clear;
    require_study(header.origin, header.study, study);
    headers.push_back(header);
    OpenedSums& sums = pooled[header.purpose];
    sums.rows += header.rows;
    for (std::size_t i = 0; i < names.size() && part.holds_sums(); ++i) {
      sums.values[names[i]] += values.at(i);
    }
  }
  require_training_data(headers);
  require_enough_rows(study, headers, pooled.at(Purpose::training).rows);
  const auto held_out = pooled.find(Purpose::held_out);
  return {pooled.at(Purpose::training),
          held_out == pooled.end() ? std::nullopt : std::optional(held_out->second)};
}

Revealed interpret(const Study& study, const OpenedPool& opened) {
  Contents contents{{opened.training.rows}, true};
  Outputs outputs(opened.training.values.begin(), opened.training.values.end());
  if (opened.held_out) {
    contents.held_out_rows = opened.held_out->rows;
    for (const auto& [name, value] : opened.held_out->values) {
      outputs.emplace(held_out_name(name), value);
    }
  }
  return model_of(study).meaning->interpret(contents, outputs);
}

Plan pool_plan(const Study& study, int parties, std::uint64_t rows) {
  Plan plan = blank_plan(study, parties, rows);
  plan.failure_log2 = SumNoise(study.context().parameters(), parties).failure_log2();
  return plan;
}

}  // namespace mktfhe::regression
