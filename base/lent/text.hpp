// Users' text: cleaned and compared.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include <mktfhe/text.hpp>

namespace mktfhe {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::size_t characters_in(std::string_view utf8);

/// Without the spaces at either end, Unicode's included.
std::string_view trim(std::string_view text);

/// A header cell as a column's name: printable, and with single plain spaces between words.
std::string clean_name(std::string_view text);

/// Equal for names that differ only in letter case, Unicode composition, or in having a space,
/// an underscore or R's dot between words.
std::string name_key(std::string_view name);

/// With each accent joined to its letter, so that text which looks the same has the same bytes.
/// It must be printable.
std::string composed(std::string_view text);

/// Equal for words that `name_key` equates, or that differ in a final dot or the width of letters.
std::string loose_key(std::string_view text);

/// Whether the text, in any letter case, is one of these words.
bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words);

}  // namespace mktfhe
