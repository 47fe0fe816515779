// Users' text, made safe for a message.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace mktfhe {

/// Valid UTF-8 that a terminal only shows: control characters and bad bytes become `\x1b` escapes.
std::string printable(std::string_view text);

/// A path for a message. One with a backquote stands in double quotes, where `render` leaves it.
std::string display_name(const std::filesystem::path& path);

/// For a message: printable, in double quotes, and cut short if long.
std::string quote(std::string_view text);

/// `"a", "b", "c"`, cut short if long.
std::string quote_all(std::span<const std::string> names);

/// `1 row`, `2 rows`.
std::string counted(std::uint64_t count, std::string_view noun);

/// "0.4 s", "42 s", "3 min 05 s", "2 h 10 min" or "3.5 days".
std::string format_duration(double seconds);

}  // namespace mktfhe
