#include <utility>

#include <mktfhe/key_rounds.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe {

AnyKey make_public_key(const Party& party, const SentKeys& /*sent*/) { return party.public_key(); }

std::span<const KeyRound> key_rounds(KeyMode mode) { return detail::mode_of(mode).rounds(); }

void SentKeys::add(AnyKey key) {
  if (auto* public_key = std::get_if<PublicKey>(&key)) {
    public_keys.push_back(std::move(*public_key));
  } else if (auto* evaluation_key = std::get_if<EvaluationKey>(&key)) {
    evaluation_keys.push_back(std::move(*evaluation_key));
  } else {
    mix_key = std::get<MixKey>(std::move(key));
  }
}

std::vector<EvaluationKey> SentKeys::for_server() && {
  const std::optional<MixKey> last = std::exchange(mix_key, std::nullopt);
  return last ? joint_keys(*last, std::move(evaluation_keys)) : std::move(evaluation_keys);
}

std::vector<EvaluationKey> evaluation_keys(std::span<const Party> parties) {
  if (parties.empty()) {
    return {};
  }
  SentKeys sent;
  for (const KeyRound& round : key_rounds(parties.front().context().parameters()->key_mode)) {
    for (const Party& party : parties) {
      sent.add(round.make(party, sent));
    }
  }
  return std::move(sent).for_server();
}

}  // namespace mktfhe
