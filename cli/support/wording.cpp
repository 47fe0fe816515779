#include "cli/support/wording.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace mktfhe::cli {
namespace {

constexpr auto words = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"`adders`", "--adders"},
    {"`categorical`", "--categorical"},
    {"`checkpoint`", "--checkpoint"},
    {"`cores`", "--cores"},
    {"`decimal`", "--decimal"},
    {"`delimiter`", "--delimiter"},
    {"`drop_missing`", "--drop-missing"},
    {"`drop_unmatched`", "--drop-unmatched"},
    {"`encoding`", "--encoding"},
    {"`encryption`", "--encrypt"},
    {"`family`", "--family"},
    {"`features`", "--features"},
    {"`id`", "--id"},
    {"`iterations`", "--iterations"},
    {"`keep`", "--keep"},
    {"`keys`", "--keys"},
    {"`label`", "--label"},
    {"`learning_rate`", "--learning-rate"},
    {"`members`", "--members"},
    {"`method`", "--method"},
    {"`missing`", "--missing"},
    {"`parameters`", "--params"},
    {"`parties`", "--parties"},
    {"`precision`", "--precision"},
    {"`release`", "--release"},
    {"`ridge`", "--ridge"},
    {"`style`", "--circuits"},
    {"`target`", "--target"},
    {"`threads`", "--threads"},
    {"`timeout`", "--timeout"},
    {"`weights`", "--weights"},
    {"`Purpose::held_out`", "--holdout"},
    {"`Purpose::prediction`", "--predict"},
    {"`Member::encrypt`", "encrypt"},
    {"`Member::evaluation_key`", "evalkey"},
    {"`Member::mix`", "mix"},
    {"`Server::predict`", "predict"},
    {"`Server::train`", "train"},
});

/// Of the quoted text that `text` starts with. A quote within it is not escaped, so the last one
/// is known by what follows.
std::size_t quoted_length(std::string_view text) {
  constexpr std::string_view followers = " ,.;:)";
  std::size_t end = text.find('"', 1);
  while (end < text.size() - 1 && followers.find(text[end + 1]) == std::string_view::npos) {
    end = text.find('"', end + 1);
  }
  return end == std::string_view::npos ? 1 : end + 1;
}

}  // namespace

std::string in_program_words(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto* word =
        std::ranges::find_if(words, [&](const auto& pair) { return text.starts_with(pair.first); });
    if (word != words.end()) {
      result += word->second;
      text.remove_prefix(word->first.size());
      continue;
    }
    const bool opens =
        text.front() == '"' && (result.empty() || result.back() == ' ' || result.back() == '(');
    const std::size_t length = opens ? quoted_length(text) : 1;
    result += text.substr(0, length);
    text.remove_prefix(length);
  }
  return result;
}

}  // namespace mktfhe::cli
