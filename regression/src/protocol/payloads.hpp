// Contributions and results in container files, as docs/formats.md describes them.
#pragma once

#include <vector>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/paths.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

void save(const Path& path, const Study& study, const Contribution<EncryptedInteger>& contribution);
void save(const Path& path, const Study& study, const EncryptedResult& result);

/// Both throw, naming the file, unless it is whole, of this study, and consistent with it.
Contribution<EncryptedInteger> load_contribution(const Path& path, const Study& study);
EncryptedResult load_result(const Path& path, const Study& study);

/// A payload's start, which can be read without the study. A result's parties follow its header.
ContributionHeader get_contribution_header(detail::Decoder& in);
ResultHeader get_result_header(detail::Decoder& in);
std::vector<PartyId> get_result_parties(detail::Decoder& in);

}  // namespace mktfhe::regression
