#pragma once

#include <algorithm>
#include <string_view>

namespace mktfhe::detail {

/// Names reach terminals and file names: 1 to 64 bytes, without control characters or slashes.
inline bool is_party_name(std::string_view name) {
  const auto forbidden = [](unsigned char c) {
    return c < ' ' || c == 0x7F || c == '/' || c == '\\';
  };
  return !name.empty() && name.size() <= 64 && std::ranges::none_of(name, forbidden);
}

}  // namespace mktfhe::detail
