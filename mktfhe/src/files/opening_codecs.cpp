// Sums, their shares, and the ledger of what a key has opened.

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/src/sums/checks.hpp"

namespace mktfhe::detail {

void put_sum(Encoder& out, const EncryptedSum& sum) {
  put_party_ids(out, sum.members);
  put_party_ids(out, sum.contributors);
  out.put(sum.key);
  out.put_number(sum.ranges.size());
  for (const Range& range : sum.ranges) {
    put_big_int(out, range.min());
    put_big_int(out, range.max());
  }
  out.put_array(sum.masks);
  out.put_array(sum.bodies);
}

EncryptedSum get_sum(Decoder& in, const Context& context) {
  const int most = context.parameters()->max_parties;
  EncryptedSum sum{.context = context.fingerprint()};
  sum.members = get_party_ids(in, most);
  sum.contributors = get_party_ids(in, most);
  sum.key = in.get<Fingerprint>();
  // Each has a mask's and a body's coefficient at least.
  for (std::size_t left = in.get_count(2 * sizeof(std::uint64_t)); left > 0; --left) {
    sum.ranges.push_back(get_range(in));
  }
  sum.masks = in.get_array<std::uint64_t>();
  sum.bodies = in.get_array<std::uint64_t>();
  try {
    check_sum(context, sum);
  } catch (const Error& error) {
    in.refuse(error.what());
  }
  return sum;
}

void put_sum_shares(Encoder& out, std::span<const SumShare> shares) {
  put_party_id(out, shares.front().party);
  out.put_number(shares.size());
  for (const SumShare& share : shares) {
    out.put(share.sum);
    out.put_array(share.values);
  }
}

std::vector<SumShare> get_sum_shares(Decoder& in) {
  const PartyId party = get_party_id(in);
  std::vector<SumShare> shares;
  for (std::size_t left = in.get_count(sizeof(Fingerprint)); left > 0; --left) {
    shares.push_back({party, in.get<Fingerprint>(), in.get_array<std::uint64_t>()});
  }
  if (shares.empty()) {
    in.refuse("it holds no share");
  }
  return shares;
}

bool is_sound(const Opening& opening) {
  return opening.bits <= std::uint64_t{1} << 40U && opening.flooding_ratio >= 0x1p-64 &&
         opening.flooding_ratio <= 0x1p64;
}

void put_ledger(Encoder& out, const StoredLedger& ledger) {
  put_party_id(out, ledger.party);
  out.put_number(ledger.openings.size());
  for (const Opening& opening : ledger.openings) {
    out.put(opening.result);
    out.put_number(opening.bits);
    out.put(opening.flooding_ratio);
  }
  for (const auto& [subject, note] : ledger.notes) {
    out.put_text(subject);
    out.put_text(note);
  }
}

StoredLedger get_ledger(Decoder& in) {
  StoredLedger ledger{get_party_id(in), {}};
  for (std::size_t left = in.get_count(sizeof(Fingerprint)); left > 0; --left) {
    ledger.openings.push_back({in.get<Fingerprint>(), in.get_number(), in.get<double>()});
    if (!is_sound(ledger.openings.back())) {
      in.refuse("an opening has too many bits, or no possible ratio");
    }
  }
  while (!in.is_at_end()) {
    const std::string subject = in.get_text();
    ledger.notes.emplace(subject, in.get_text());
  }
  return ledger;
}

}  // namespace mktfhe::detail
