// The part of codecs.hpp that covers ciphertexts, integers and shares.

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {
namespace {

/// Far above any real value, and low enough that arithmetic on a forged one stays quick.
constexpr std::size_t max_integer_bytes = 8192;

enum class Record : std::uint8_t { full, seeded_run, released };

std::size_t position_of(const PartyId& party, const std::vector<PartyId>& table) {
  return std::ranges::lower_bound(table, party) - table.begin();
}

template <typename T>
const T& entry_of(const std::vector<T>& table, std::uint64_t position, const Decoder& in) {
  if (position >= table.size()) {
    in.refuse("it refers to a party or a range that it does not list");
  }
  return table[position];
}

double get_variance(Decoder& in) {
  const auto variance = in.get<double>();
  if (!std::isfinite(variance) || variance < 0) {
    in.refuse("a variance is negative or not finite");
  }
  return variance;
}

bool ends_run(const Ciphertext* last, const Ciphertext* next) {
  const std::optional<SeededMask>& a = last->seeded_mask();
  const std::optional<SeededMask>& b = next->seeded_mask();
  return !a || !b || a->seed != b->seed || a->index + 1 != b->index ||
         last->parties() != next->parties() || last->variance() != next->variance();
}

void put_seeded_run(Encoder& out, std::span<const Ciphertext* const> run, const SeededMask& mask,
                    const std::vector<PartyId>& table) {
  out.put_number(static_cast<std::uint64_t>(Record::seeded_run));
  out.put_number(position_of(run.front()->parties().front(), table));
  out.put(mask.seed);
  out.put_number(mask.index);
  out.put(run.front()->variance());
  out.put_number(run.size());
  for (const Ciphertext* ciphertext : run) {
    out.put(ciphertext->body());
  }
}

void get_seeded_run(Decoder& in, const std::vector<PartyId>& table, std::size_t dimension,
                    std::vector<Ciphertext>& ciphertexts) {
  const PartyId& party = entry_of(table, in.get_number(), in);
  SeededMask mask{.seed = in.get<Seed>(), .index = in.get_number()};
  const double variance = get_variance(in);
  for (const Torus body : in.get_array<Torus>()) {
    ciphertexts.emplace_back(party, mask, dimension, body, variance);
    ++mask.index;
  }
}

/// A mask that equals the one before it, as under collective keys, is not stored again.
void put_full(Encoder& out, const Ciphertext& ciphertext, const std::vector<PartyId>& table) {
  out.put_number(
      static_cast<std::uint64_t>(ciphertext.is_released() ? Record::released : Record::full));
  out.put(ciphertext.body());
  out.put(ciphertext.variance());
  out.put_number(ciphertext.parties().size());
  std::vector<Torus> previous;
  for (std::size_t i = 0; i < ciphertext.parties().size(); ++i) {
    std::vector<Torus> mask = ciphertext.mask(i);
    const bool repeats = mask == previous;
    out.put_number(position_of(ciphertext.parties()[i], table));
    out.put_number(repeats ? 1 : 0);
    if (!repeats) {
      out.write(std::as_bytes(std::span(mask)));
    }
    previous = std::move(mask);
  }
}

Ciphertext get_full(Decoder& in, const std::vector<PartyId>& table, std::size_t dimension) {
  const auto body = in.get<Torus>();
  const double variance = get_variance(in);
  std::vector<PartyId> parties(in.get_number(table.size()));
  if (parties.empty()) {
    return Ciphertext(body);
  }
  std::vector<Torus> masks(parties.size() * dimension);
  for (std::size_t i = 0; i < parties.size(); ++i) {
    parties[i] = entry_of(table, in.get_number(), in);
    if (i > 0 && parties[i] <= parties[i - 1]) {
      in.refuse("a ciphertext's parties are not in rising order");
    }
    const auto mask = std::span(masks).subspan(i * dimension, dimension);
    if (const bool repeats = in.get_number(i > 0 ? 1 : 0) != 0; repeats) {
      std::copy_n(&masks[(i - 1) * dimension], dimension, mask.begin());
    } else {
      in.read(std::as_writable_bytes(mask));
    }
  }
  return {std::move(parties), std::move(masks), body, variance};
}

/// Each distinct range once, and then the position of each value's among them.
void put_ranges(Encoder& out, std::span<const EncryptedInteger> values) {
  std::map<std::pair<BigInt, BigInt>, std::size_t> positions;
  for (const EncryptedInteger& value : values) {
    positions.try_emplace({value.range.min(), value.range.max()});
  }
  out.put_number(positions.size());
  std::size_t next = 0;
  for (auto& [bounds, position] : positions) {
    put_big_int(out, bounds.first);
    put_big_int(out, bounds.second);
    position = next++;
  }
  out.put_number(values.size());
  for (const EncryptedInteger& value : values) {
    out.put_number(positions.at({value.range.min(), value.range.max()}));
  }
}

}  // namespace

void put_big_int(Encoder& out, const BigInt& value) {
  std::vector<std::uint8_t> magnitude;
  export_bits(BigInt(abs(value)), std::back_inserter(magnitude), 8, /*msv_first=*/false);
  out.put_number(value < 0 ? 1 : 0);
  out.put_array(magnitude);
}

BigInt get_big_int(Decoder& in) {
  const bool negative = in.get_number(1) != 0;
  const auto magnitude = in.get_array<std::uint8_t>();
  if (magnitude.empty() || magnitude.size() > max_integer_bytes) {
    in.refuse("an integer has no digits, or too many");
  }
  BigInt value;
  import_bits(value, magnitude.rbegin(), magnitude.rend(), 8);
  return negative ? -value : value;
}

Range get_range(Decoder& in) {
  BigInt min = get_big_int(in);
  BigInt max = get_big_int(in);
  if (min > max) {
    in.refuse("a range's minimum is above its maximum");
  }
  return {std::move(min), std::move(max)};
}

void put_ciphertexts(Encoder& out, std::span<const Ciphertext* const> ciphertexts) {
  std::set<PartyId> everyone;
  for (const Ciphertext* ciphertext : ciphertexts) {
    everyone.insert(ciphertext->parties().begin(), ciphertext->parties().end());
  }
  const std::vector<PartyId> table(everyone.begin(), everyone.end());
  put_party_ids(out, table);
  out.put_number(ciphertexts.size());
  for (auto first = ciphertexts.begin(); first != ciphertexts.end();) {
    const auto last = std::adjacent_find(first, ciphertexts.end(), ends_run);
    const auto end = last == ciphertexts.end() ? last : std::next(last);
    if (const std::optional<SeededMask>& mask = (*first)->seeded_mask()) {
      put_seeded_run(out, {first, end}, *mask, table);
    } else {
      put_full(out, **first, table);
    }
    first = end;
  }
}

std::vector<Ciphertext> get_ciphertexts(Decoder& in, const Context& context) {
  const std::size_t dimension = context.parameters()->ring_degree;
  const std::vector<PartyId> table = get_party_ids(in, context.parameters()->max_parties);
  const std::size_t count = in.get_count(sizeof(Torus));
  std::vector<Ciphertext> ciphertexts;
  while (ciphertexts.size() < count) {
    const auto record =
        static_cast<Record>(in.get_number(static_cast<std::uint64_t>(Record::released)));
    if (record == Record::seeded_run) {
      get_seeded_run(in, table, dimension, ciphertexts);
    } else {
      ciphertexts.push_back(get_full(in, table, dimension));
      ciphertexts.back().set_released(record == Record::released);
    }
  }
  if (ciphertexts.size() != count) {
    in.refuse("it has more ciphertexts than it announces");
  }
  return ciphertexts;
}

std::vector<const Ciphertext*> bits_of(std::span<const EncryptedInteger> values) {
  std::vector<const Ciphertext*> bits;
  for (const EncryptedInteger& value : values) {
    for (const Ciphertext& bit : value.bits) {
      bits.push_back(&bit);
    }
  }
  return bits;
}

void put_integers(Encoder& out, std::span<const EncryptedInteger> values) {
  put_ciphertexts(out, bits_of(values));
  put_ranges(out, values);
}

std::vector<EncryptedInteger> get_integers(Decoder& in, const Context& context) {
  std::vector<Ciphertext> bits = get_ciphertexts(in, context);
  std::vector<Range> ranges;
  std::generate_n(std::back_inserter(ranges), in.get_count(), [&] { return get_range(in); });
  std::vector<EncryptedInteger> values;
  auto next = std::make_move_iterator(bits.begin());
  const auto end = std::make_move_iterator(bits.end());
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const Range& range = entry_of(ranges, in.get_number(), in);
    const int width = range.width();
    if (end - next < width) {
      in.refuse("it has fewer bits than its integers need");
    }
    values.push_back({range, {next, next + width}});
    next += width;
  }
  if (next != end) {
    in.refuse("it has more bits than its integers need");
  }
  return values;
}

void put_share(Encoder& out, const Share& share) {
  put_party_id(out, share.party);
  out.put(share.result);
  out.put_array(share.values);
}

Share get_share(Decoder& in) {
  return {
      .party = get_party_id(in), .result = in.get<Fingerprint>(), .values = in.get_array<Torus>()};
}

}  // namespace mktfhe::detail
