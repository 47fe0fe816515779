// Users' text: cleaned, compared and shown safely.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

namespace mktfhe::regression {

/// Valid UTF-8 that a terminal only shows: control characters and bad bytes become `\x1b` escapes.
std::string printable(std::string_view text);

/// For a message: printable, in double quotes, and cut short if long.
std::string quote(std::string_view text);

/// `"a", "b", "c"`, cut short if long.
std::string quote_all(std::span<const std::string> names);

std::size_t characters_in(std::string_view utf8);

/// Without the spaces at either end, Unicode's included.
std::string_view trim(std::string_view text);

/// A header cell as a column's name: printable, and with single plain spaces between words.
std::string clean_name(std::string_view text);

/// Equal for names that differ only in letter case, Unicode composition, or in having a space,
/// an underscore or R's dot between words.
std::string name_key(std::string_view name);

/// Columns that a caller is going to ask for. A line that has one is taken for the header.
using ExpectedNames = std::span<const std::string>;

/// Whether the text, in any letter case, is one of these lower-case words.
bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words);

/// `1 row`, `2 rows`.
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace mktfhe::regression
