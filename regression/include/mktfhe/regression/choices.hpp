// The words that stand for each choice, in flags and in study.json alike.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <mktfhe/regression/regress.hpp>

namespace mktfhe::regression {

/// In the order of the enumerators.
template <typename Choice>
inline constexpr std::array<std::string_view, 0> choice_words{};
template <>
inline constexpr std::array<std::string_view, 2> choice_words<Method>{"formula", "gd"};
template <>
inline constexpr std::array<std::string_view, 4> choice_words<Family>{"gaussian", "binomial",
                                                                      "poisson", "svm"};
template <>
inline constexpr std::array<std::string_view, 4> choice_words<Release>{"coefficients", "scores",
                                                                       "errors", "sums"};
template <>
inline constexpr std::array<std::string_view, 2> choice_words<Encryption>{"sums", "rows"};
template <>
inline constexpr std::array<std::string_view, all_key_modes.size()> choice_words<KeyMode>{
    "multi", "collective", "joint"};
template <>
inline constexpr std::array<std::string_view, 2> choice_words<CircuitStyle>{"fast", "paper"};
template <>
inline constexpr std::array<std::string_view, 2> choice_words<Adders>{"ripple", "shallow"};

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

}  // namespace mktfhe::regression
