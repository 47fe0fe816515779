#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>
#include <string_view>
#include <utility>

#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/messages/validity.hpp"
#include "regression/src/models/family.hpp"

namespace mktfhe::regression {
namespace {

void refuse_second_mix_key(const KeyRing& ring) {
  const auto mixed = ring.origins.find(KeyKind::mix_key);
  if (mixed != ring.origins.end() && mixed->second.size() > 1) {
    throw ProtocolError(fmt::format("{} and {} are both mixkeys: give the latest alone",
                                    mixed->second[0], mixed->second[1]));
  }
}

void require_answers_to_last_mix(const KeyRing& ring) {
  const std::optional<MixKey>& last = ring.keys.mix_key;
  if (!last) {
    throw ProtocolError(
        "the last mixkey is missing: the server needs it too, from the last member to run "
        "`Member::mix`");
  }
  const std::string& origin = ring.origins.at(KeyKind::mix_key).front();
  if (const std::vector<PartyId> waiting = last->waiting(); !waiting.empty()) {
    throw ProtocolError(fmt::format("{} is not the last mixkey: {} must still run `Member::mix`",
                                    origin, describe_parties(waiting)));
  }
  for (std::size_t i = 0; i < ring.keys.evaluation_keys.size(); ++i) {
    if (const EvaluationKey& answer = ring.keys.evaluation_keys[i];
        answer.made_for != last->digest()) {
      throw ProtocolError(
          fmt::format("{}: the evaluation key of {} was made for another mixkey than {}",
                      ring.origins.at(KeyKind::evaluation_key).at(i),
                      quote(answer.public_key.party.name), origin));
    }
  }
}

std::string why_missing(const PartyId& party, const KeyRing& ring) {
  const auto is_namesakes = [&](const EvaluationKey& key) {
    return key.public_key.party.name == party.name;
  };
  if (std::ranges::any_of(ring.keys.evaluation_keys, is_namesakes)) {
    return ": the one of that name is for another secret";
  }
  if (const std::vector<PartyId> members = ring.fixed_members();
      !members.empty() && std::ranges::count(members, party) == 0) {
    return fmt::format(": these keys were made for {}, and another party means making them again",
                       describe_parties(members));
  }
  return ring.keys.mix_key
             ? fmt::format(": that party makes it from {} with `Member::evaluation_key`",
                           ring.origins.at(KeyKind::mix_key).front())
             : "";
}

}  // namespace

void refuse_namesakes(std::span<const PartyId> parties) {
  std::set<std::string_view> names;
  for (const PartyId& party : parties) {
    if (!names.insert(party.name).second) {
      throw ProtocolError(
          fmt::format("two different keys are named {}. Give each party a name of its own, "
                      "and only the files of its current key",
                      quote(party.name)));
    }
  }
}

void require_all_members(const Study& study, std::span<const PartyId> parties) {
  if (study.members().empty()) {
    return;
  }
  refuse_namesakes(parties);
  for (const PartyId& party : parties) {
    study.require_member(party.name);
  }
  for (const std::string& name : study.members()) {
    if (std::ranges::count(parties, name, &PartyId::name) == 0) {
      throw ProtocolError(fmt::format("{} is left out, but this study is for all of {}",
                                      quote(name), quote_all(study.members())));
    }
  }
}

void require_inputs_of(const KeyRound& round, const Study& study, const KeyRing& ring) {
  const auto is_taken = [&](const auto& given) {
    return given.first == round.takes || (round.in_turn && given.first == round.sends);
  };
  if (!std::ranges::all_of(ring.origins, is_taken) ||
      (round.takes && !ring.origins.contains(*round.takes))) {
    throw ProtocolError(std::string(round.rule));
  }
  refuse_second_mix_key(ring);
  if (round.takes) {
    require_all_members(study, ring.fixed_members());
  }
}

void require_keys_for_server(const KeyRing& ring) {
  if (!ring.keys.public_keys.empty()) {
    throw ProtocolError(
        fmt::format("{} is a public key, for the other parties. The server needs what "
                    "`Member::evaluation_key` makes",
                    ring.origins.at(KeyKind::public_key).front()));
  }
  refuse_second_mix_key(ring);
  std::set<PartyId> owners;
  for (const EvaluationKey& key : ring.keys.evaluation_keys) {
    if (const PartyId& owner = key.public_key.party; !owners.insert(owner).second) {
      throw ProtocolError(fmt::format("{}: the evaluation key of {} is given twice",
                                      ring.origins.at(KeyKind::evaluation_key).at(owners.size()),
                                      quote(owner.name)));
    }
  }
}

void require_keys_of(std::span<const PartyId> parties, const Study& study, const KeyRing& ring) {
  require_all_members(study, parties);
  if (study.key_rounds().back().takes == KeyKind::mix_key) {
    require_answers_to_last_mix(ring);
  }
  for (const PartyId& party : parties) {
    const auto is_own = [&](const EvaluationKey& key) { return key.public_key.party == party; };
    if (std::ranges::none_of(ring.keys.evaluation_keys, is_own)) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing{}", quote(party.name),
                                      why_missing(party, ring)));
    }
  }
}

void refuse_doubles(std::span<const UploadHeader> headers) {
  std::map<Fingerprint, const UploadHeader*> seen;
  for (const UploadHeader& header : headers) {
    if (const auto [first, is_new] = seen.emplace(header.digest, &header); !is_new) {
      throw ProtocolError(fmt::format("the same data is given twice: {} and {} hold the same rows",
                                      first->second->origin, header.origin));
    }
  }
}

void require_training_data(std::span<const UploadHeader> headers) {
  const auto stray = std::ranges::find(headers, Purpose::prediction, &UploadHeader::purpose);
  if (stray != headers.end()) {
    throw ProtocolError(
        fmt::format("{} holds rows for prediction: give it to `Server::predict`", stray->origin));
  }
  if (std::ranges::count(headers, Purpose::training, &UploadHeader::purpose) == 0) {
    throw ProtocolError(
        "no training data is given: each party makes its upload with `Member::encrypt`");
  }
}

void require_enough_rows(const Study& study, std::span<const UploadHeader> headers,
                         std::uint64_t rows) {
  const std::size_t needed = model_of(study).design.coefficient_count();
  if (rows >= needed || (rows > 0 && ridge_of(study.model()) > 0)) {
    return;
  }
  std::set<std::string_view> origins;
  for (const UploadHeader& header : headers) {
    if (header.purpose == Purpose::training) {
      origins.insert(header.origin);
    }
  }
  throw ModelError(
      fmt::format("{}: too few rows: {} cannot determine {} coefficients without `ridge`",
                  fmt::join(origins, ", "), rows, needed));
}

void require_terms_of_one_sum(const Study& study, std::span<const Upload> terms) {
  const std::vector<UploadHeader> headers = headers_of(terms);
  require_training_data(headers);
  refuse_doubles(headers);
  const auto& first = std::get<EncryptedSum>(terms.front().values);
  for (const auto& [header, values, stamp] : terms) {
    if (const auto& term = std::get<EncryptedSum>(values); term.key != first.key) {
      throw ProtocolError(fmt::format(
          "{} was encrypted for the public keys of {}, but {} for other keys, of {}. Every member "
          "must give `Member::encrypt` the same ones",
          headers.front().origin, describe_parties(first.members), header.origin,
          describe_parties(term.members)));
    }
  }
  refuse_namesakes(first.members);
  require_all_members(study, first.members);
  std::map<std::pair<PartyId, Purpose>, std::string_view> origins;
  for (const UploadHeader& header : headers) {
    const auto [earlier, is_new] =
        origins.try_emplace({header.party, header.purpose}, header.origin);
    if (!is_new) {
      throw ProtocolError(fmt::format(
          "{} and {} are both {} uploads of {}. With `release` sums a member gives one, of all its "
          "rows",
          earlier->second, header.origin,
          header.purpose == Purpose::training ? "training" : "held-out", quote(header.party.name)));
    }
  }
  for (const PartyId& member : first.members) {
    if (!origins.contains({member, Purpose::training})) {
      throw ProtocolError(
          fmt::format("the training upload of {} is missing. The others were encrypted for its key "
                      "too, and their sums are not opened without its own",
                      quote(member.name)));
    }
  }
}

}  // namespace mktfhe::regression
