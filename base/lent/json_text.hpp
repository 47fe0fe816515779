// A JSON text as a message: in a file, in a buffer, or among others on a stream.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <mktfhe/io.hpp>

namespace mktfhe::detail {

void write_text(const Sink& sink, std::string_view text);

/// All of a file or a buffer, as UTF-8 without a byte-order mark. From a stream, one JSON text and
/// the line break that ends it, so that other messages may follow; in UTF-16 or UTF-32, the rest.
std::string read_json_text(const Source& source, std::size_t max_bytes);

}  // namespace mktfhe::detail
