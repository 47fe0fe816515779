#include "regression/src/messages/commitment.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::regression {

Commitment Commitment::to(const PublicKey& key) {
  return {{key.party},
          detail::Hasher("commitment").add(key.party.key).add(key.polynomials).finish()};
}

std::vector<PartyId> members_in(std::span<const Commitment> members) {
  std::vector<PartyId> parties;
  for (const Commitment& commitment : members) {
    parties.push_back(commitment.member.party);
  }
  return parties;
}

void save(const Sink& sink, const Study& study, const Credentials& from,
          const Commitment& commitment) {
  const PartyId& party = commitment.member.party;
  const auto payload = [&](detail::Encoder& out) {
    put_party_id(out, party);
    out.put(commitment.public_key);
  };
  write_container(sink, header_for(detail::FileKind::commitment, study.context(), {&party, 1}),
                  payload, from.sign);
}

Commitment load_commitment(const Source& source, const Study& study, const std::string& member) {
  detail::FileReader in(source, detail::FileKind::commitment, study.context());
  const PartyId party = get_party_id(in);
  const Signer signer = require_signed_by(in, study, party).value_or(Signer{party});
  if (party.name != member) {
    throw ProtocolError(fmt::format("{} is for the key of {}", source.name(), quote(party.name)));
  }
  const Commitment commitment{signer, in.get<Fingerprint>(), source.name()};
  in.finish();
  return commitment;
}

}  // namespace mktfhe::regression
