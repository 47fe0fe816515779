// The library's errors, notes and problems, in the words of a front end.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace mktfhe {

/// A library text marks a term with backquotes: an option by its field, as in `keys`, or a
/// function, as in `Server::train`. These are a front end's words for them, without the marks. An
/// entry such as "keys joint" spells an option together with the value that follows it.
using Vocabulary = std::map<std::string, std::string, std::less<>>;

/// Replaces the terms that `words` has. What stands in double quotes is a user's text, and stays.
std::string render(std::string_view text, const Vocabulary& words);

/// The first term that is an option. Empty if there is none.
std::string_view first_option(std::string_view text);

}  // namespace mktfhe
