#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/tables/options.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::tables {
namespace {

bool is_delimiter(char c) {
  return std::string_view("\t !#$%&*,/:;=@\\^_|~").find(c) != std::string_view::npos;
}

}  // namespace

char parse_delimiter(std::string_view word) {
  for (const auto& [name, delimiter] :
       {std::pair{"tab", '\t'}, std::pair{"\\t", '\t'}, std::pair{"space", ' '},
        std::pair{"comma", ','}, std::pair{"semicolon", ';'}, std::pair{"pipe", '|'}}) {
    if (is_one_of(word, {name})) {
      return delimiter;
    }
  }
  if (word.size() != 1 || !is_delimiter(word.front())) {
    throw InvalidArgument(
        fmt::format("{} is not a delimiter: use comma, semicolon, tab, space, pipe, or a "
                    "punctuation mark that is not part of numbers",
                    quote(word)));
  }
  return word.front();
}

char parse_decimal_mark(std::string_view word) {
  if (!is_one_of(word, {".", "point", "dot", ",", "comma"})) {
    throw InvalidArgument(fmt::format("{} is not a decimal mark: use point or comma", quote(word)));
  }
  return is_one_of(word, {",", "comma"}) ? ',' : '.';
}

}  // namespace mktfhe::tables
