// Uploads, results and shares in containers, as docs/formats.md describes them.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/message.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/messages/result.hpp"
#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

void save(const Sink& sink, const Study& study, const Credentials& from, const Upload& upload);
void save(const Sink& sink, const Study& study, const Credentials& from,
          const EncryptedResult& result);
void save(const Sink& sink, const Study& study, const Credentials& from, const ResultShare& share);
void save(const Sink& sink, const Study& study, const Credentials& from, const AnyKey& key);

/// What `save` writes of the value.
template <typename Value>
Message message_of(std::string name, const Study& study, const Credentials& from, Value value) {
  auto held = std::make_shared<const Value>(std::move(value));
  return {std::move(name), [=](const Sink& sink) { save(sink, study, from, *held); }};
}

/// These throw, naming the source, unless it is whole, signed as is due, and valid for the study.
Upload load_upload(const Source& source, const Study& study);
EncryptedResult load_result(const Source& source, const Study& study);
ResultShare load_result_share(const Source& source, const Study& study,
                              const Invitation* invitation);

/// The same in two steps: a payload's start, which can be read without the study, and the rest.
UploadHeader get_upload_header(detail::Decoder& in, const detail::FileHeader& file);
Upload get_upload(detail::FileReader& in, UploadHeader header, const Study& study);
ResultHeader get_result_header(detail::Decoder& in, const detail::FileHeader& file);
EncryptedResult get_result(detail::FileReader& in, const ResultHeader& header, const Study& study);
/// A model's or a prediction's.
detail::FileKind result_kind(const Source& source);

/// All that a sealed share shows.
struct ShareHeader {
  PartyId party;
  std::vector<Fingerprint> subjects;
};
ShareHeader get_share_header(detail::Decoder& in);
detail::FileKind share_kind(const Study& study);

/// By which a decision names a result.
Fingerprint digest_of(const Source& result);

}  // namespace mktfhe::regression
