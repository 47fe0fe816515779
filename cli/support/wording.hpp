#pragma once

#include <string>
#include <string_view>

namespace mktfhe::cli {

/// A text of the library in the program's words: `drop_missing`, in backquotes, becomes
/// --drop-missing, and `Server::train` becomes train.
std::string in_program_words(std::string_view text);

}  // namespace mktfhe::cli
