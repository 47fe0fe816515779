#include "regression/src/messages/keys.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "mktfhe/lent/owners.hpp"
#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {
namespace {

/// In the order of `KeyKind`.
constexpr auto key_words = std::to_array<KeyWords>({
    {detail::FileKind::public_key, "pubkey", "a public key", "making the public key"},
    {detail::FileKind::mix_key, "mixkey", "a turn at the joint key", "mixing the joint key"},
    {detail::FileKind::evaluation_key, "evalkey", "an evaluation key", "making the evaluation key"},
});

PartyId maker_of(const AnyKey& key) {
  if (const auto* mixed = std::get_if<MixKey>(&key)) {
    return mixed->mixed().empty() ? PartyId() : mixed->mixed().back();
  }
  const auto* whole = std::get_if<EvaluationKey>(&key);
  return (whole != nullptr ? whole->public_key : std::get<PublicKey>(key)).party;
}

}  // namespace

const KeyWords& words_of(KeyKind kind) { return key_words.at(static_cast<std::size_t>(kind)); }

std::optional<KeyKind> key_kind_of(const Source& source) {
  const auto* found = std::ranges::find(key_words, detail::claimed_kind(source), &KeyWords::file);
  return found == key_words.end() ? std::nullopt
                                  : std::optional(static_cast<KeyKind>(found - key_words.begin()));
}

void KeyRing::add(KeyKind kind, const Source& source, const Study& study) {
  detail::FileReader in(source, words_of(kind).file, study.context());
  AnyKey key = read_key(in, study.context());
  require_signed_by(in, study, maker_of(key), SignedFor::any_that_it_reuses);
  keys.add(std::move(key));
  origins[kind].push_back(source.name());
}

std::vector<PartyId> KeyRing::fixed_members() const {
  if (!keys.public_keys.empty()) {
    return detail::owners_of(keys.public_keys);
  }
  if (keys.mix_key) {
    return detail::owners_of(keys.mix_key->members());
  }
  return keys.evaluation_keys.empty() ? std::vector<PartyId>()
                                      : keys.evaluation_keys.front().members;
}

}  // namespace mktfhe::regression
