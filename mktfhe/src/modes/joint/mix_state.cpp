#include "mktfhe/src/modes/joint/mix_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/roll_call.hpp"

namespace mktfhe {

MixKey::MixKey(std::shared_ptr<const detail::MixState> state) : state_(std::move(state)) {}

const Fingerprint& MixKey::context() const { return state_->context; }

const std::vector<PublicKey>& MixKey::members() const { return state_->members; }

const Fingerprint& MixKey::digest() const { return state_->digest; }

std::vector<PartyId> MixKey::mixed() const {
  std::vector<PartyId> parties(state_->turns.size());
  std::ranges::transform(state_->turns, parties.begin(),
                         [&](const auto& turn) { return members()[turn.member].party; });
  return parties;
}

std::vector<PartyId> MixKey::waiting() const {
  std::vector<PartyId> parties = detail::owners_of(members());
  for (const PartyId& party : mixed()) {
    std::erase(parties, party);
  }
  return parties;
}

namespace detail {
namespace {

/// The most that any parameters carry.
constexpr int max_members = 64;

/// The start of a mixkey's payload, which needs no context.
std::pair<std::vector<PartyId>, std::vector<MixState::Turn>> get_turns(Decoder& in) {
  std::vector<PartyId> members = get_party_ids(in, max_members);
  std::vector<MixState::Turn> turns;
  for (std::uint64_t left = in.get_number(members.size()); left > 0; --left) {
    const std::size_t member = in.get_number(members.size() - 1);
    if (std::ranges::count(turns, member, &MixState::Turn::member) > 0) {
      in.refuse(fmt::format("it says that {} mixed twice", members[member].name));
    }
    turns.push_back({member, in.get<Fingerprint>()});
  }
  if (turns.empty()) {
    in.refuse("it says that nobody has mixed");
  }
  return {std::move(members), std::move(turns)};
}

}  // namespace

MixKey MixState::seal(MixState state, Decoder* source) {
  const auto digest = [&] { return mix_digest(state.context, state.members, *state.ciphertexts); };
  state.digest = source != nullptr ? source->remembered(digest) : digest();
  return MixKey(std::make_shared<const MixState>(std::move(state)));
}

Fingerprint mix_digest(const Fingerprint& context, std::span<const PublicKey> members,
                       const PackedPolynomials& ciphertexts, std::size_t copies) {
  Hasher hasher("mktfhe mixkey");
  hasher.add(context)
      .add(collective_fingerprint(members))
      .add(static_cast<std::uint64_t>(copies * ciphertexts.size()));
  for (std::size_t copy = 0; copy < copies; ++copy) {
    hasher.add_bytes(ciphertexts.data(), ciphertexts.size());
  }
  return hasher.finish();
}

void require_last(const MixKey& key) {
  if (const std::vector<PartyId> waiting = key.waiting(); !waiting.empty()) {
    throw ProtocolError(fmt::format("the mixkey is not the last: {} {} yet to mix",
                                    names_of(waiting), waiting.size() == 1 ? "has" : "have"));
  }
}

std::shared_ptr<const PackedPolynomials> shared_rotation(std::span<const EvaluationKey> keys) {
  for (const EvaluationKey& key : keys) {
    if (key.rotation) {
      return key.rotation;
    }
  }
  throw ProtocolError("the last mixkey is missing: joint evaluation keys only answer it");
}

/// The bit is 1 in two of its pair's patterns, so it is the constant coefficient of their row 0.
KeyBit key_bit(const MixLayout& layout, const PackedPolynomials& ciphertexts, std::size_t index) {
  const std::size_t degree = layout.degree;
  const std::size_t body = layout.working_level * rgsw_polynomials;
  KeyBit bit{.mask = std::vector<std::uint64_t>(degree)};
  std::vector<std::uint64_t> polynomial(degree);
  for (const std::size_t pattern : {1 + index % 2, std::size_t{3}}) {
    unpack(&ciphertexts[layout.offset(index / 2, pattern, body)], polynomial);
    bit.body += polynomial[0];
    unpack(&ciphertexts[layout.offset(index / 2, pattern, body + 1)], polynomial);
    for (std::size_t j = 0; j < degree; ++j) {
      bit.mask[j] += coefficient<std::uint64_t>(polynomial, 0 - j);
    }
  }
  return bit;
}

void put_mix_key(Encoder& out, const MixKey& key) {
  const MixState& state = MixState::of(key);
  put_party_ids(out, owners_of(state.members));
  out.put_number(state.turns.size());
  for (const MixState::Turn& turn : state.turns) {
    out.put_number(turn.member);
    out.put(turn.mark);
  }
  for (const PublicKey& member : state.members) {
    out.put_array(member.polynomials);
  }
  out.put_array(*state.ciphertexts);
}

MixRoster get_mix_roster(Decoder& in) {
  auto [members, turns] = get_turns(in);
  MixRoster roster{.members = std::move(members)};
  for (const MixState::Turn& turn : turns) {
    roster.mixed.push_back(roster.members[turn.member]);
  }
  return roster;
}

MixKey get_mix_key(Decoder& in, const Context& context) {
  auto [members, turns] = get_turns(in);
  const Parameters& parameters = context.parameters();
  if (parameters->key_mode != KeyMode::joint || std::ssize(members) > parameters->max_parties) {
    in.refuse("its parameters have no joint keys for that many members");
  }
  const MixLayout layout(parameters);
  MixState state{.context = context.fingerprint(), .turns = std::move(turns)};
  for (PartyId& member : members) {
    state.members.push_back(
        {context.fingerprint(), std::move(member),
         get_sized_array<std::uint64_t>(in, layout.public_key_size(), "public key")});
  }
  state.ciphertexts = std::make_shared<const PackedPolynomials>(
      get_sized_array<std::uint8_t>(in, layout.bytes(), "rotation key"));
  return MixState::seal(std::move(state), &in);
}

}  // namespace detail
}  // namespace mktfhe
