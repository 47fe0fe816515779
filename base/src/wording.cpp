#include <mktfhe/wording.hpp>

namespace mktfhe {
namespace {

constexpr auto nowhere = std::string_view::npos;

/// The double quote that closes the one at `start`, or else `start`. One within a user's text is
/// not escaped, so the last is known by what follows.
std::size_t closing_quote(std::string_view text, std::size_t start) {
  constexpr std::string_view followers = " ,.;:)\n";
  std::size_t end = text.find('"', start + 1);
  while (end < text.size() - 1 && followers.find(text[end + 1]) == nowhere) {
    end = text.find('"', end + 1);
  }
  return end == nowhere ? start : end;
}

/// Calls `visit` with each term, as a part of `text` and without its backquotes.
template <typename Visit>
void for_each_term(std::string_view text, const Visit& visit) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (i > 0 && text[i - 1] != ' ' && text[i - 1] != '(') {
      continue;
    }
    if (text[i] == '"') {
      i = closing_quote(text, i);
    } else if (text[i] == '`') {
      const std::size_t end = text.find_first_of("` ", i + 1);
      if (end != nowhere && text[end] == '`') {
        visit(text.substr(i + 1, end - i - 1));
      }
    }
  }
}

/// The space and the word that `text` starts with, if it does.
std::string_view leading_value(std::string_view text) {
  const std::size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz", 1);
  return text.substr(0, text.starts_with(' ') ? end : 0);
}

}  // namespace

std::string render(std::string_view text, const Vocabulary& words) {
  std::string result;
  std::size_t done = 0;
  for_each_term(text, [&](std::string_view term) {
    const auto start = static_cast<std::size_t>(term.data() - text.data()) - 1;
    const std::size_t end = start + term.size() + 2;
    for (const std::string_view value : {leading_value(text.substr(end)), std::string_view()}) {
      if (const auto word = words.find(std::string(term).append(value)); word != words.end()) {
        result.append(text, done, start - done).append(word->second);
        done = end + value.size();
        return;
      }
    }
  });
  return result.append(text, done);
}

std::string_view first_option(std::string_view text) {
  std::string_view option;
  for_each_term(text, [&](std::string_view term) {
    if (option.empty() && term.find("::") == nowhere) {
      option = term;
    }
  });
  return option;
}

}  // namespace mktfhe
