#pragma once

#include <string>
#include <string_view>

namespace mktfhe::tables {

/// The bytes of a small file, which is UTF-8 unless its encoding is evident. Throws for bad bytes.
std::string as_utf8(std::string_view name, std::string_view bytes);

}  // namespace mktfhe::tables
