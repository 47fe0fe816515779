// The words that stand for each choice, in flags and in study.json alike.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace mktfhe {

/// In the order of the enumerators. Each choice gives its own, beside its definition.
template <typename Choice>
inline constexpr std::array<std::string_view, 0> choice_words{};

template <typename Choice>
std::string word_for(Choice choice) {
  return std::string(choice_words<Choice>.at(static_cast<std::size_t>(choice)));
}

template <typename Choice>
std::optional<Choice> choice_for(std::string_view word) {
  for (std::size_t i = 0; i < choice_words<Choice>.size(); ++i) {
    if (choice_words<Choice>[i] == word) {
      return static_cast<Choice>(i);
    }
  }
  return std::nullopt;
}

/// "fast|paper".
template <typename Choice>
std::string choice_list() {
  std::string list;
  for (const std::string_view word : choice_words<Choice>) {
    list += (list.empty() ? "" : "|") + std::string(word);
  }
  return list;
}

}  // namespace mktfhe
