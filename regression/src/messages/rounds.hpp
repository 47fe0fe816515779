// A Newton round's iterate, as it travels.
#pragma once

#include <string>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/study/invitation.hpp"

namespace mktfhe::regression {

/// Of a sealed round it writes the number and the seal alone.
void put_round(detail::Encoder& out, const Round& round);
Round get_round(detail::Decoder& in);

/// Both give a round that has its state and its seal. They change nothing in the first round, or
/// without an invitation.
Round sealed(Round round, const Invitation* invitation);
Round unsealed(const Round& round, const Invitation* invitation, const std::string& source);
Study unsealed(const Study& study, const Invitation* invitation);

}  // namespace mktfhe::regression
