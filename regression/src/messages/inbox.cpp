#include "regression/src/messages/inbox.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>

#include "regression/src/messages/ids.hpp"
#include "regression/src/messages/payloads.hpp"

namespace mktfhe::regression {

Upload Inbox::take_upload(const Source& source) {
  detail::FileReader in(source, detail::FileKind::data, study_.context());
  UploadHeader header = get_upload_header(in, in.header());
  follow(in, Holder::members, header.study, header.round);
  Upload upload = get_upload(in, std::move(header), study_);
  if (server_.invitation) {
    unseal_ids(upload.header, *server_.invitation);
  }
  return upload;
}

EncryptedResult Inbox::take_result(const Source& source) {
  detail::FileReader in(source, result_kind(source), study_.context());
  const ResultHeader header = get_result_header(in, in.header());
  follow(in, Holder::server, header.study, header.round);
  return get_result(in, header, study_);
}

void Inbox::follow(const detail::FileReader& in, Holder sender, const StudyTag& tag,
                   const Round& round) {
  if (!first_.empty() && tag.round > 0 && tag.round != study_.round().number) {
    throw ProtocolError(
        fmt::format("{} belongs to round {}, but {} to round {}. Each round has uploads of its own",
                    in.source(), tag.round, first_, study_.round().number));
  }
  if (!first_.empty() || !study_.has_rounds() || study_.round() != Round()) {
    return;
  }
  first_ = in.source();
  if (round != Round()) {
    signer_of(in, study_, sender);
    try {
      study_ = study_.at(round);
    } catch (const InvalidArgument&) {
      throw ProtocolError(fmt::format("{} belongs to a round of another study", first_));
    }
  }
}

std::optional<Seed> Inbox::checkpoint_key() const {
  return server_.invitation ? std::optional(server_.invitation->key("checkpoints").seed())
                            : std::nullopt;
}

Message Inbox::signed_result(std::string name, EncryptedResult result) const {
  return message_of(std::move(name), study_, server_, std::move(result));
}

}  // namespace mktfhe::regression
