// Uploads, results and shares in containers, as docs/formats.md describes them.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include <mktfhe/regression/message.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

void save(const Sink& sink, const Study& study, const Upload& upload);
void save(const Sink& sink, const Study& study, const EncryptedResult& result);
void save(const Sink& sink, const Study& study, const ResultShare& share);

/// What `save(sink, scope, value)` writes, where `scope` is a context or a study.
template <typename Scope, typename Value>
Message message_of(std::string name, const Scope& scope, Value value) {
  auto held = std::make_shared<const Value>(std::move(value));
  return {std::move(name), [scope, held](const Sink& sink) { save(sink, scope, *held); }};
}

/// These throw, naming the source, unless it is whole and valid for the study.
Upload load_upload(const Source& source, const Study& study);
EncryptedResult load_result(const Source& source, const Study& study);
ResultShare load_result_share(const Source& source, const Study& study);

/// A payload's start, which can be read without the study.
UploadHeader get_upload_header(detail::Decoder& in);
ResultHeader get_result_header(detail::Decoder& in);

/// By which a decision names a result.
std::string checksum_of(const Source& result);

}  // namespace mktfhe::regression
