// Finding what separates a file's cells.
#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/src/cut.hpp"

namespace mktfhe::tables {
namespace {

/// The delimiter that a first line such as `sep=;` names for Excel.
std::optional<char> declared_delimiter(std::string_view text) {
  text.remove_prefix(text.starts_with('"') ? 1 : 0);
  if (text.size() > 4 && is_one_of(text.substr(0, 4), {"sep="}) &&
      std::string_view("\t;|,: ").find(text[4]) != std::string_view::npos) {
    return text[4];
  }
  return std::nullopt;
}

/// The usual ones that occur in the text, the most frequent first.
std::string delimiters_in(std::string_view text) {
  std::string delimiters = "\t;|,";
  std::erase_if(delimiters, [&](char c) { return text.find(c) == std::string_view::npos; });
  std::ranges::sort(delimiters, std::greater<>(),
                    [&](char c) { return std::pair(std::ranges::count(text, c), c); });
  return delimiters;
}

}  // namespace

Sample best_sample(const ByteSource& source, const std::string& encoding,
                   std::optional<char> delimiter, ExpectedNames expected) {
  Decoder decoder(source, encoding);
  const std::string_view text = decoder.next();
  const auto declared = declared_delimiter(text);
  const Sampler sampler{source, declared ? 2U : 1U, expected};
  if (const auto given = delimiter ? delimiter : declared) {
    return *given == ' ' ? Cuts(sampler, encoding).best() : sampler.take({encoding, *given});
  }
  std::optional<Sample> best;
  for (const char candidate : delimiters_in(text)) {
    Sample sample = sampler.take({encoding, candidate});
    if (!best || sample.beats(*best)) {
      best = std::move(sample);
    }
  }
  const Cuts cuts(sampler, encoding);
  if (!best || cuts.by_count().beats(*best) || is_padded_with_tabs(*best)) {
    return cuts.best();
  }
  return *std::move(best);
}

}  // namespace mktfhe::tables
