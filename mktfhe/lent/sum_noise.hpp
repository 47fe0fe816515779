#pragma once

#include <cstdint>
#include <vector>

#include <mktfhe/sums.hpp>

namespace mktfhe::detail {

/// A party's share without its flooding, for measuring noise. It gives the party's secret away.
std::vector<std::uint64_t> bare_share(const Party& party, const EncryptedSum& sum);

}  // namespace mktfhe::detail
