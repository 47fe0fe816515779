#include "regression/src/protocol/key_ring.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/owners.hpp"

namespace mktfhe::regression {

using detail::FileKind;

std::optional<FileKind> refuse_secret(const Source& source) {
  const std::optional<FileKind> kind = detail::claimed_kind(source);
  if (kind == FileKind::secret_key) {
    throw ProtocolError(
        fmt::format("{} is a secret key, which a server must never see. Give the party's "
                    "evaluation key instead",
                    source.name()));
  }
  return kind;
}

bool KeyRing::add(const Source& source) {
  const std::optional<FileKind> kind = refuse_secret(source);
  if (kind == FileKind::public_key) {
    throw ProtocolError(
        fmt::format("{} is a public key, for the other parties. The server needs what "
                    "`Member::evaluation_key` makes",
                    source.name()));
  }
  if (kind != FileKind::mix_key && kind != FileKind::evaluation_key) {
    return false;
  }
  if (source.path() != nullptr) {
    files_.push_back(source);
  }
  if (kind == FileKind::mix_key) {
    add_mix_key(source);
    return true;
  }
  EvaluationKey key = load_evaluation_key(source, context_);
  const PartyId party = key.public_key.party;
  if (!keys_.emplace(party, Received<EvaluationKey>{source.name(), std::move(key)}).second) {
    throw ProtocolError(fmt::format("{}: the evaluation key of {} is given twice", source.name(),
                                    quote(party.name)));
  }
  return true;
}

void KeyRing::add_mix_key(const Source& source) {
  if (mix_) {
    throw ProtocolError(fmt::format("{} and {} are both mixkeys: give the last alone", mix_->origin,
                                    source.name()));
  }
  mix_ = {source.name(), load_mix_key(source, context_)};
}

std::vector<PartyId> KeyRing::fixed_members() const {
  if (mix_) {
    return detail::owners_of(mix_->key.members());
  }
  return keys_.empty() ? std::vector<PartyId>() : keys_.begin()->second.key.members;
}

std::vector<Source> KeyRing::files() const {
  return files_.size() == keys_.size() + (mix_ ? 1 : 0) ? files_ : std::vector<Source>();
}

std::vector<EvaluationKey> KeyRing::take(std::span<const PartyId> parties,
                                         const std::function<void(const std::string&)>& note) && {
  if (traits_of(context_.parameters()->key_mode).mixes) {
    require_answers_to_last_mix();
  }
  const std::vector<PartyId> members = fixed_members();
  std::vector<EvaluationKey> keys;
  for (const PartyId& party : parties) {
    auto found = keys_.extract(party);
    if (found.empty()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing{}", quote(party.name),
                                      why_missing(party, members)));
    }
    keys.push_back(std::move(found.mapped().key));
  }
  for (const auto& [party, key] : keys_) {
    note(fmt::format("{} gave a key but no data, and takes no part", quote(party.name)));
  }
  if (mix_) {
    keys = joint_keys(mix_->key, std::move(keys));
  }
  keys_.clear();
  mix_.reset();
  return keys;
}

void KeyRing::require_answers_to_last_mix() const {
  if (!mix_) {
    throw ProtocolError(
        "the last mixkey is missing: the server needs it too, from the last member to run "
        "`Member::mix`");
  }
  if (const std::vector<PartyId> waiting = mix_->key.waiting(); !waiting.empty()) {
    throw ProtocolError(fmt::format("{} is not the last mixkey: {} must still run `Member::mix`",
                                    mix_->origin, describe_parties(waiting)));
  }
  for (const auto& [party, answer] : keys_) {
    if (answer.key.made_for != mix_->key.digest()) {
      throw ProtocolError(
          fmt::format("{}: the evaluation key of {} was made for another mixkey than {}",
                      answer.origin, quote(party.name), mix_->origin));
    }
  }
}

std::string KeyRing::why_missing(const PartyId& party, std::span<const PartyId> members) const {
  if (std::ranges::any_of(keys_,
                          [&](const auto& other) { return other.first.name == party.name; })) {
    return ": the one of that name is for another secret";
  }
  if (!members.empty() && std::ranges::count(members, party) == 0) {
    return fmt::format(": these keys were made for {}, and another party means making them again",
                       describe_parties(members));
  }
  return mix_ ? fmt::format(": that party makes it from {} with `Member::evaluation_key`",
                            mix_->origin)
              : "";
}

}  // namespace mktfhe::regression
