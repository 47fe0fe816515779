#pragma once

#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// What `set_up` makes before it adds invitations, which roles that share a process do without.
Study unsigned_study(const Schema& schema, const StudyOptions& options,
                     const Study* reuse = nullptr);

}  // namespace mktfhe::regression
