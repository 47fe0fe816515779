#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/modes/joint/mix_state.hpp"
#include "mktfhe/src/modes/joint/mode.hpp"

namespace mktfhe {
namespace detail {
namespace {

using Turn = MixState::Turn;

std::uint64_t one_step(const Parameters& parameters) {
  return gadget_weight<std::uint64_t>(parameters->gadget, 0);
}

std::size_t position_of(const Party& party, std::span<const PublicKey> members) {
  return std::ranges::find(members, party.id(), &PublicKey::party) - members.begin();
}

/// Shows the party later that it did take the turn after `earlier`, among these members.
Fingerprint mark_of(const Party& party, std::span<const PublicKey> members,
                    std::span<const Turn> earlier) {
  Hasher hasher("mktfhe mix mark", PartyAccess::secret(party).master);
  hasher.add(party.context().fingerprint()).add(collective_fingerprint(members));
  for (const Turn& turn : earlier) {
    hasher.add(static_cast<std::uint64_t>(turn.member)).add(turn.mark);
  }
  return hasher.finish();
}

/// Noiseless ciphertexts of the key 0. All pairs have the same, so it holds only one.
MixState unmixed(const Context& context, std::vector<PublicKey> members) {
  const MixLayout layout(context.parameters());
  PackedPolynomials pair(layout.offset(1, 0, 0));
  std::vector<std::uint64_t> one(layout.degree);
  for (std::size_t level = 0; level < layout.levels; ++level) {
    one[0] = layout.weight(level);
    pack(one, &pair[layout.offset(0, 0, level * rgsw_polynomials)]);
    pack(one, &pair[layout.offset(0, 0, level * rgsw_polynomials + 3)]);
  }
  MixState state{.context = context.fingerprint(),
                 .members = std::move(members),
                 .ciphertexts = std::make_shared<const PackedPolynomials>(std::move(pair))};
  state.digest = mix_digest(state.context, state.members, *state.ciphertexts, layout.steps());
  return state;
}

/// Moves each pair's ciphertext p to p XOR t, and adds a new encryption of zero to every row.
/// The input's digest covers the members, so no randomness is ever used under two public keys.
MixKey take_turn(const Party& party, MixState state) {
  const MixLayout layout(party.context().parameters());
  const SummedPublicKey summed = summed_public_key(party.context(), state.members);
  const PackedPolynomials& previous = *state.ciphertexts;
  constexpr std::size_t patterns = MixLayout::patterns_a_pair;
  const std::size_t polynomials = layout.polynomials_a_pattern();

  const auto write_pairs = [&](KeyWriter& out, std::size_t first, std::size_t last) {
    SecretRandom contribution = derived_random(party, "mktfhe mix contribution", state.digest);
    contribution.seek(first);
    std::vector<std::vector<std::uint64_t>> input(patterns * polynomials,
                                                  std::vector<std::uint64_t>(layout.degree));
    for (std::size_t pair = first; pair < last; ++pair) {
      for (std::size_t i = 0; i < input.size(); ++i) {
        unpack(&previous[layout.offset(pair, 0, i) % previous.size()], input[i]);
      }
      const std::uint64_t t = contribution.bits(2);
      for (std::size_t i = 0; i < input.size(); ++i) {
        // Every source is read, so that no address depends on t.
        const std::span<std::uint64_t> moved = out.polynomial();
        for (std::size_t source = 0; source < patterns; ++source) {
          const std::uint64_t chosen = 0 - (((source ^ (i / polynomials) ^ t) - 1) >> 63U);
          const std::vector<std::uint64_t>& from = input[source * polynomials + i % polynomials];
          for (std::size_t j = 0; j < layout.degree; ++j) {
            moved[j] |= from[j] & chosen;
          }
        }
        const bool is_body = i % 2 == 0;
        if (is_body) {
          out.draw_r();
        }
        out.write_with_r(is_body ? summed.body : summed.mask);
      }
    }
  };
  state.ciphertexts = KeyWriter::make_key(party, "mktfhe mix noise", state.digest, layout.bytes(),
                                          patterns * polynomials / 2, write_pairs);
  state.turns.push_back(
      {position_of(party, state.members), mark_of(party, state.members, state.turns)});
  return MixState::seal(std::move(state));
}

void require_context(const Party& party, const MixKey& key) {
  if (key.context() != party.context().fingerprint()) {
    throw ProtocolError("the mixkey was made for other parameters or another reference string");
  }
}

/// Both are in rising order.
void require_same_members(std::span<const PublicKey> given, std::span<const PublicKey> recorded) {
  for (const PublicKey& key : given) {
    const auto found = std::ranges::find(recorded, key.party, &PublicKey::party);
    if (found == recorded.end() || found->polynomials != key.polynomials) {
      throw ProtocolError(fmt::format(
          "the mixkey is for another set of members: it lacks the public key given for {}",
          key.party.name));
    }
  }
  for (const PublicKey& key : recorded) {
    if (std::ranges::find(given, key.party, &PublicKey::party) == given.end()) {
      throw ProtocolError(fmt::format(
          "the mixkey is for another set of members: it has {}, whose public key is not given",
          key.party.name));
    }
  }
}

/// Without this party's turn the others would know s, and its answer would give its ring key away.
void require_own_turn(const Party& party, const MixKey& key) {
  const MixState& state = MixState::of(key);
  const std::size_t position = position_of(party, state.members);
  if (position == state.members.size()) {
    throw ProtocolError(fmt::format("{} is no member of the mixkey", party.id().name));
  }
  checked_members(party, state.members);
  require_last(key);
  const auto turn = std::ranges::find(state.turns, position, &Turn::member);
  if (turn->mark != mark_of(party, state.members, {state.turns.begin(), turn})) {
    throw ProtocolError(
        fmt::format("the mixkey says that {} has mixed, but that is not so", party.id().name));
  }
}

/// As mode.hpp lists them. Each sum starts as noise, so no exact product stands in unwiped memory.
std::vector<std::uint64_t> make_joint_terms(const Party& party, const MixState& last,
                                            std::span<const std::int32_t> negated_pad,
                                            SecretRandom& random) {
  const Parameters& parameters = party.context().parameters();
  const MixLayout layout(parameters);
  const std::span<const std::int32_t> ring_key = PartyAccess::secret(party).ring;
  const std::size_t members = last.members.size();
  std::vector<std::uint64_t> terms(JointMode().key_sizes(parameters, members).joint_terms);

  const auto bits = std::span(terms).first(layout.lwe_dimension);
  random.add_noise(bits, std::ldexp(key_bit_flooding / std::sqrt(static_cast<double>(members)),
                                    -parameters->gadget.base_log2));
  add_scaled(0 - one_step(parameters), negated_pad, bits);
  for (std::size_t j = 0; j < bits.size(); ++j) {
    bits[j] += dot(key_bit(layout, *last.ciphertexts, j).mask, ring_key);
  }

  SmallPolynomial z = ring_key_of(party);
  for (std::size_t member = 0; member < members; ++member) {
    const auto term = std::span(terms).subspan(bits.size() + member * layout.degree, layout.degree);
    random.add_noise(term, parameters->ring_deviation);
    if (last.members[member].party == party.id()) {
      add_scaled(one_step(parameters), ring_key, term);
    }
    z.add_products(-1, entry_mask(layout.degree, last.digest, member), term);
  }
  return terms;
}

}  // namespace

std::span<const KeyRound> JointMode::rounds() const {
  static constexpr std::array rounds{
      public_key_round,
      KeyRound{.sends = KeyKind::mix_key,
               .takes = KeyKind::public_key,
               .in_turn = true,
               .for_server = true,
               .make = [](const Party& party, const SentKeys& sent) -> AnyKey {
                 return sent.mix_key ? party.mix(sent.public_keys, *sent.mix_key)
                                     : party.mix(sent.public_keys);
               },
               .rule = "mixing needs the public keys of all members, this one's too"},
      KeyRound{.sends = KeyKind::evaluation_key,
               .takes = KeyKind::mix_key,
               .for_server = true,
               .make = [](const Party& party, const SentKeys& sent) -> AnyKey {
                 if (!sent.mix_key) {
                   throw ProtocolError("the last mixkey is missing");
                 }
                 return party.evaluation_key(*sent.mix_key);
               },
               .rule = "a joint evaluation key answers the mixkey that every member has mixed. It "
                       "takes that last mixkey alone, once all have run `Member::mix`"}};
  return rounds;
}

LweKeys JointMode::lwe_keys(std::span<const Party> parties,
                            std::span<const EvaluationKey> keys) const {
  const Parameters& parameters = parties.front().context().parameters();
  const MixLayout layout(parameters);
  std::vector<std::int32_t> s(layout.lwe_dimension);
  for (std::size_t j = 0; j < s.size(); ++j) {
    const KeyBit bit = key_bit(layout, *shared_rotation(keys), j);
    std::uint64_t phase = bit.body + one_step(parameters) / 2;
    for (const Party& party : parties) {
      phase += dot(bit.mask, PartyAccess::secret(party).ring);
    }
    s[j] = static_cast<std::int32_t>(phase / one_step(parameters));
  }
  return {s};
}

}  // namespace detail

MixKey Party::mix(const std::vector<PublicKey>& everyone) const {
  detail::require_mode(*this, KeyMode::joint);
  return detail::take_turn(*this,
                           detail::unmixed(context_, detail::checked_members(*this, everyone)));
}

MixKey Party::mix(const std::vector<PublicKey>& everyone, const MixKey& previous) const {
  detail::require_mode(*this, KeyMode::joint);
  detail::require_context(*this, previous);
  detail::require_same_members(detail::checked_members(*this, everyone), previous.members());
  if (std::ranges::count(previous.mixed(), id_) > 0) {
    throw ProtocolError(fmt::format("{} has mixed already, and each member mixes once", id_.name));
  }
  return detail::take_turn(*this, detail::MixState::of(previous));
}

EvaluationKey Party::evaluation_key(const MixKey& last) const {
  detail::require_mode(*this, KeyMode::joint);
  detail::require_context(*this, last);
  detail::require_own_turn(*this, last);

  const Parameters& parameters = context_.parameters();
  const detail::SwitchMasks masks = detail::answer_switch_masks(parameters, last.digest());
  detail::SecretRandom random = detail::derived_random(*this, "mktfhe joint answer", last.digest());
  // A switching key's body subtracts its key, and this one must add the pad.
  detail::SecretBuffer<std::int32_t> negated_pad(parameters->lwe_dimension);
  for (std::int32_t& value : negated_pad) {
    value = -static_cast<std::int32_t>(random.bits(parameters->gadget.base_log2));
  }
  return {.public_key = public_key(),
          .made_for = last.digest(),
          .members = detail::owners_of(last.members()),
          .key_switch_bodies = detail::make_key_switch_bodies(*this, masks, negated_pad, random),
          .joint_terms =
              detail::make_joint_terms(*this, detail::MixState::of(last), negated_pad, random),
          .packing = detail::make_packing_key(*this)};
}

}  // namespace mktfhe
