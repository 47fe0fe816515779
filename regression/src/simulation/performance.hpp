// What was rehearsed, under encryption: the members' and the server's own loops, in memory.
#pragma once

#include "regression/src/simulation/rehearsal.hpp"

namespace mktfhe::regression {

/// Throws `LimitError` if any opened value is not the rehearsed one.
Revealed perform(Rehearsal& rehearsal, const ServerOptions& options, const Observer& observer);

/// Only until every member has opened the first round.
void perform_first_round(Rehearsal& rehearsal, const ServerOptions& options);

}  // namespace mktfhe::regression
