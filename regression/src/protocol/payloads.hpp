// Contributions and results in containers, as docs/formats.md describes them.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/regression/message.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/pool.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

void save(const Sink& sink, const Study& study, const Contribution<EncryptedInteger>& contribution);
void save(const Sink& sink, const Study& study, const EncryptedResult& result);
void save(const Sink& sink, const Study& study, const Term& term);
void save(const Sink& sink, const Study& study, const EncryptedPool& pool);
/// One party's, for each sum of a pool.
void save(const Sink& sink, const Study& study, const std::vector<SumShare>& shares);

/// What `save(sink, scope, value)` writes, where `scope` is a context or a study.
template <typename Scope, typename Value>
Message message_of(std::string name, const Scope& scope, Value value) {
  auto held = std::make_shared<const Value>(std::move(value));
  return {std::move(name), [scope, held](const Sink& sink) { save(sink, scope, *held); }};
}

/// These throw, naming the source, unless it is whole, of this study, and consistent with it.
Contribution<EncryptedInteger> load_contribution(const Source& source, const Study& study);
EncryptedResult load_result(const Source& source, const Study& study);
Term load_term(const Source& source, const Study& study);
EncryptedPool load_pool(const Source& source, const Study& study);
std::vector<SumShare> load_pool_share(const Source& source, const Study& study);

/// A payload's start, which can be read without the study. A result begins with its tag, and then
/// has one of the two headers. Its parties follow a `ResultHeader`.
ContributionHeader get_contribution_header(detail::Decoder& in);
StudyTag get_tag(detail::Decoder& in);
struct StoredHeader {
  Contents contents;
  int revision = 0;
  std::vector<BigInt> denominators;
};
StoredHeader get_result_header(detail::Decoder& in);
PoolHeader get_pool_header(detail::Decoder& in, const StudyTag& study);
std::vector<PartyId> get_result_parties(detail::Decoder& in);

}  // namespace mktfhe::regression
