#include "regression/src/messages/keys.hpp"

#include <algorithm>
#include <array>

#include <mktfhe/files.hpp>

#include "mktfhe/lent/owners.hpp"

namespace mktfhe::regression {
namespace {

/// In the order of `KeyKind`.
constexpr auto key_words = std::to_array<KeyWords>({
    {detail::FileKind::public_key, "pubkey", "a public key", "making the public key"},
    {detail::FileKind::mix_key, "mixkey", "a turn at the joint key", "mixing the joint key"},
    {detail::FileKind::evaluation_key, "evalkey", "an evaluation key", "making the evaluation key"},
});

}  // namespace

const KeyWords& words_of(KeyKind kind) { return key_words.at(static_cast<std::size_t>(kind)); }

std::optional<KeyKind> key_kind_of(const Source& source) {
  const auto* found = std::ranges::find(key_words, detail::claimed_kind(source), &KeyWords::file);
  return found == key_words.end() ? std::nullopt
                                  : std::optional(static_cast<KeyKind>(found - key_words.begin()));
}

void KeyRing::add(KeyKind kind, const Source& source, const Context& context) {
  switch (kind) {
    case KeyKind::public_key:
      keys.public_keys.push_back(load_public_key(source, context));
      break;
    case KeyKind::mix_key:
      keys.mix_key = load_mix_key(source, context);
      break;
    case KeyKind::evaluation_key:
      keys.evaluation_keys.push_back(load_evaluation_key(source, context));
      break;
  }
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
