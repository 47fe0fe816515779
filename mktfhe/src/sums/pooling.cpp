// What anyone may do with sums, since it takes no secret: check, add and combine.
#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>

#include <mktfhe/error.hpp>
#include <mktfhe/sums.hpp>

#include "mktfhe/lent/hash.hpp"
#include "mktfhe/src/roll_call.hpp"
#include "mktfhe/src/sums/checks.hpp"

namespace mktfhe {
namespace {

using detail::names_of;

bool rises(const std::vector<PartyId>& parties) {
  return std::ranges::adjacent_find(parties, std::greater_equal{}) == parties.end();
}

void add_to(std::vector<std::uint64_t>& sum, const std::vector<std::uint64_t>& term) {
  std::ranges::transform(sum, term, sum.begin(), std::plus{});
}

void require_alike(const EncryptedSum& a, const EncryptedSum& b) {
  if (a.key != b.key || a.members != b.members) {
    throw ProtocolError(fmt::format(
        "the term of {} was encrypted for the public keys of {}, but that of {} for other keys, of "
        "{}: all members must encrypt for the same keys",
        names_of(a.contributors), names_of(a.members), names_of(b.contributors),
        names_of(b.members)));
  }
  if (a.ranges != b.ranges) {
    throw ProtocolError(fmt::format("the terms of {} and of {} have different ranges",
                                    names_of(a.contributors), names_of(b.contributors)));
  }
}

}  // namespace

void detail::check_sum(const Context& context, const EncryptedSum& sum) {
  if (sum.context != context.fingerprint()) {
    throw ProtocolError(
        fmt::format("the term of {} was made for other parameters or another reference string",
                    names_of(sum.contributors)));
  }
  if (sum.contributors.empty() || !rises(sum.members) || !rises(sum.contributors) ||
      !std::ranges::includes(sum.members, sum.contributors)) {
    throw ProtocolError("a sum's contributors must be some of its members, all in rising order");
  }
  const std::size_t residues = ResidueLayout(sum.ranges, sum.members.size()).size();
  if (sum.bodies.size() != residues || sum.masks.size() != whole_polynomials(context, residues)) {
    throw ProtocolError("a sum has not the size that its ranges give it");
  }
}

void detail::require_every_term(const EncryptedSum& sum) {
  if (sum.contributors != sum.members) {
    throw ProtocolError(fmt::format(
        "the sum lacks the term of {}. It takes one from every member, or opening it would show "
        "the numbers of {} apart from the rest",
        names_of(sum.members, {sum.contributors.begin(), sum.contributors.end()}),
        names_of(sum.contributors)));
  }
}

EncryptedSum add_terms(const Context& context, std::span<const EncryptedSum> terms) {
  if (terms.empty()) {
    throw ProtocolError("there is no term to add");
  }
  std::set<PartyId> contributors;
  for (const EncryptedSum& term : terms) {
    detail::check_sum(context, term);
    require_alike(terms.front(), term);
    for (const PartyId& party : term.contributors) {
      if (!contributors.insert(party).second) {
        throw ProtocolError(fmt::format(
            "two terms of {} are given, and a sum takes one from each member", party.name));
      }
    }
  }
  EncryptedSum sum = terms.front();
  sum.contributors.assign(contributors.begin(), contributors.end());
  detail::require_every_term(sum);
  for (const EncryptedSum& term : terms.subspan(1)) {
    add_to(sum.masks, term.masks);
    add_to(sum.bodies, term.bodies);
  }
  return sum;
}

std::vector<BigInt> combine(const EncryptedSum& sum, const std::vector<SumShare>& shares) {
  const detail::ResidueLayout layout(sum.ranges, sum.members.size());
  const Fingerprint fingerprint = fingerprint_of(sum);
  std::vector<std::uint64_t> phases = sum.bodies;
  for (const SumShare& share : shares) {
    if (share.sum != fingerprint || share.values.size() != phases.size() ||
        std::ranges::count(sum.members, share.party) == 0) {
      throw ProtocolError(fmt::format("the share of {} is for another sum", share.party.name));
    }
    add_to(phases, share.values);
  }
  detail::require_shares(shares, sum.members);
  if (phases.size() != layout.size()) {
    throw ProtocolError("a sum has not the size that its ranges give it");
  }
  return layout.decode(phases);
}

Fingerprint fingerprint_of(const EncryptedSum& sum) {
  detail::Hasher hasher("mktfhe encrypted sum");
  hasher.add(sum.context).add(sum.key).add(sum.masks).add(sum.bodies);
  for (const std::vector<PartyId>* parties : {&sum.members, &sum.contributors}) {
    hasher.add(static_cast<std::uint64_t>(parties->size()));
    for (const PartyId& party : *parties) {
      hasher.add(party.key);
    }
  }
  for (const Range& range : sum.ranges) {
    hasher.add(range.min().str()).add(range.max().str());
  }
  return hasher.finish();
}

}  // namespace mktfhe
