#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "regression/src/messages/matching.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

void require(bool holds, const Source& source, std::string_view fault) {
  if (!holds) {
    throw ProtocolError(fmt::format("{} {}", source.name(), fault));
  }
}

void require_everyone(const detail::FileReader& in, const Source& source,
                      std::span<const PartyId> members) {
  require(in.header().keys == detail::keys_fingerprint(members), source,
          "is under other keys than those of the members");
}

std::uint64_t whole_rows(const Study& study, std::span<const UploadHeader> headers,
                         Purpose purpose) {
  if (!holds_sums(study, purpose)) {
    return match_rows(study, headers, purpose, Unmatched::drop).rows.size();
  }
  std::uint64_t rows = 0;
  for (const UploadHeader& header : headers) {
    rows += header.purpose == purpose ? header.rows : 0;
  }
  return rows;
}

}  // namespace

void require_sender(const Source& source, const PartyId& found, const PartyId& expected) {
  require(found == expected, source,
          fmt::format("is not from the key with which {} joined, but from {}key of {}",
                      quote(expected.name), found.name == expected.name ? "another " : "a ",
                      quote(found.name)));
}

void require_key_of(const Source& source, const PublicKey& key, const std::string& member) {
  require(key.party.name == member, source, "holds the key of " + quote(key.party.name));
}

void require_key_from(const Source& source, const Study& study, const KeyRound& round,
                      std::span<const PartyId> members, std::size_t sender) {
  detail::FileReader in(source, words_of(round.sends).file, study.context());
  if (!round.in_turn) {
    require_sender(source, detail::get_party_id(in), members[sender]);
    return;
  }
  require_everyone(in, source, members);
  require(std::ranges::equal(detail::get_mix_roster(in).mixed, members.first(sender + 1)), source,
          "is not the mixkey after the turn of " + quote(members[sender].name));
}

void require_upload_from(const Source& source, const Study& study, const PartyId& sender,
                         Purpose purpose) {
  detail::FileReader in(source, detail::FileKind::data, study.context());
  const UploadHeader header = get_upload_header(in);
  require_sender(source, header.party, sender);
  require_study(source.name(), header.study, study);
  require(header.purpose == purpose, source,
          purpose == Purpose::training ? "holds no rows to train on" : "holds no held-out rows");
}

void require_model_for(const Source& source, const Study& study, std::span<const PartyId> members) {
  detail::FileReader in(source, detail::FileKind::model, study.context());
  require_everyone(in, source, members);
  const ResultHeader header = get_result_header(in);
  require_study(source.name(), header.study, study);
  if (const std::optional<int> asked = study.model().precision; asked && model_of(study).solver) {
    require(header.contents.training.precision == *asked, source,
            fmt::format("was not trained at the {} bits that are due", *asked));
  }
}

void require_all_rows(const Source& result, const Study& study, std::span<const Source> uploads) {
  std::vector<UploadHeader> headers;
  for (const Source& upload : uploads) {
    detail::FileReader in(upload, detail::FileKind::data, study.context());
    headers.push_back(get_upload_header(in));
  }
  detail::FileReader in(result, detail::FileKind::model, study.context());
  const Contents contents = get_result_header(in).contents;
  const std::uint64_t rows = whole_rows(study, headers, Purpose::training);
  require(
      contents.training.rows == rows &&
          contents.held_out_rows == whole_rows(study, headers, Purpose::held_out),
      result,
      fmt::format("is not a model of the {} that the members have uploaded", counted(rows, "row")));
}

void require_decision_on(const Source& source, const std::string& checksum,
                         const std::function<bool(const Decision&)>& accepts) {
  const Decision decision = load_decision(source);
  require(decision.result == checksum, source, "is about another result: remove it");
  require(accepts(decision), source, "does not follow from the result as this party opened it");
}

}  // namespace mktfhe::regression
