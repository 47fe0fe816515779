#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "regression/src/messages/decision.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

void require(bool holds, const std::string& source, std::string_view fault) {
  if (!holds) {
    throw ProtocolError(fmt::format("{} {}", source, fault));
  }
}

/// Either of the two files may be the one that was replayed from an earlier run, so both are named.
void require_sender(const detail::FileReader& in, const Study& study, const Commitment& sender) {
  const Signer found = signer_of(in, study, Holder::members).value_or(sender.member);
  const std::string& name = sender.member.party.name;
  require(found == sender.member, in.source(),
          fmt::format("is not from the key with which {} joined in {}, but from {}key of {}",
                      quote(name), sender.origin, found.party.name == name ? "another " : "a ",
                      quote(found.party.name)));
}

void require_everyone(const detail::FileReader& in, std::span<const PartyId> members) {
  require(in.header().keys == detail::keys_fingerprint(members), in.source(),
          "is under other keys than those of the members");
}

}  // namespace

void require_key_from(const Source& source, const Study& study, const KeyRound& round,
                      std::span<const Commitment> members, std::size_t sender) {
  detail::FileReader in(source, words_of(round.sends).file, study.context());
  require_sender(in, study, members[sender]);
  const std::vector<PartyId> parties = members_in(members);
  if (round.in_turn) {
    require_everyone(in, parties);
    require(std::ranges::equal(get_mix_roster(in).mixed, std::span(parties).first(sender + 1)),
            in.source(), "is not the mixkey after the turn of " + quote(parties[sender].name));
    return;
  }
  // Every other key begins with its owner's public key.
  require(
      Commitment::to(get_public_key(in, study.context())).public_key == members[sender].public_key,
      in.source(), "is not the key whose hash its member has sent");
  if (round.takes) {
    in.get<Fingerprint>();
    require(std::ranges::is_permutation(
                get_party_ids(in, study.context().parameters()->max_parties), parties),
            in.source(), "was made for other keys than those of the members");
  }
}

void require_upload_from(const Source& source, const Study& study, const Commitment& sender,
                         Purpose purpose) {
  detail::FileReader in(source, detail::FileKind::data, study.context());
  require_sender(in, study, sender);
  const UploadHeader header = get_upload_header(in, in.header());
  require_study(in.source(), header.study, study);
  require(header.purpose == purpose, in.source(),
          purpose == Purpose::training ? "holds no rows to train on" : "holds no held-out rows");
}

ResultHeader require_model_for(const Source& source, const Study& study,
                               std::span<const PartyId> members) {
  detail::FileReader in(source, detail::FileKind::model, study.context());
  signer_of(in, study, Holder::server);
  require_everyone(in, members);
  ResultHeader header = get_result_header(in, in.header());
  require_study(in.source(), header.study, study);
  require_everyones_rows(source, study, header);
  require_solved_as_agreed(source, study, header);
  return header;
}

void require_own_rows(const Source& source, const ResultHeader& result,
                      std::span<const UploadTag> own) {
  std::vector<UploadTag> held = result.provenance.value_or(Provenance()).uploads;
  std::erase_if(held, [&](const UploadTag& upload) { return upload.party != own.front().party; });
  require(std::ranges::is_permutation(held, own, {}, &UploadTag::digest, &UploadTag::digest),
          source.name(), "is not a model of the rows that this party has uploaded: remove it");
}

void require_share_from(const Source& source, const Study& study, const Commitment& sender,
                        const std::vector<Fingerprint>& subjects, const std::string& result) {
  detail::FileReader in(source, share_kind(study), study.context());
  require_sender(in, study, sender);
  require_share_of(source, get_share_header(in), subjects, result);
}

void require_decision_from(const Source& source, const Study& study, const Commitment& sender,
                           const Fingerprint& result) {
  require_sender(detail::FileReader(source, detail::FileKind::decision, study.context()), study,
                 sender);
  require(load_decision(source).result == result, source.name(),
          "is about another result: remove it");
}

}  // namespace mktfhe::regression
