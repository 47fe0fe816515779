#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include <mktfhe/io.hpp>

namespace mktfhe::detail {

void write_text(const Sink& sink, std::string_view text);

/// All of a file or a buffer. From a stream, one JSON object and the line break that ends it, so
/// that other messages may follow.
std::string read_json_text(const Source& source, std::size_t max_bytes);

/// Throws now what writing there would throw later, so that a long job can fail before it starts.
void require_writable(const std::filesystem::path& path);

}  // namespace mktfhe::detail
