// Contributions and results in containers, as docs/formats.md describes them.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/message.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

void save(const Sink& sink, const Study& study, const Contribution<EncryptedInteger>& contribution);
void save(const Sink& sink, const Study& study, const EncryptedResult& result);

/// What `save(sink, scope, value)` writes, where `scope` is a context or a study.
template <typename Scope, typename Value>
Message message_of(std::string name, const Scope& scope, Value value) {
  auto held = std::make_shared<const Value>(std::move(value));
  return {std::move(name), [scope, held](const Sink& sink) { save(sink, scope, *held); }};
}

/// Both throw, naming the source, unless it is whole, of this study, and consistent with it.
Contribution<EncryptedInteger> load_contribution(const Source& source, const Study& study);
EncryptedResult load_result(const Source& source, const Study& study);

/// A payload's start, which can be read without the study. A result's parties follow its header.
ContributionHeader get_contribution_header(detail::Decoder& in);
ResultHeader get_result_header(detail::Decoder& in);
std::vector<PartyId> get_result_parties(detail::Decoder& in);

}  // namespace mktfhe::regression
