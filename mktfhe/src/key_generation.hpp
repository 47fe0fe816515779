#pragma once

#include <span>

#include "mktfhe/src/secret_key.hpp"

namespace mktfhe::detail {

PublicKey make_public_key(const Party& party);

/// `everyone` is empty for a multi-key key, and else checked and in rising order.
EvaluationKey make_evaluation_key(const Party& party, std::span<const PublicKey> everyone);

}  // namespace mktfhe::detail
