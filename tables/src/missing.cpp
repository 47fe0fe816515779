#include "tables/src/missing.hpp"

#include <algorithm>
#include <utility>

#include "tables/lent/text.hpp"

namespace mktfhe::tables {

void MissingCodes::add(std::span<const std::string> codes) {
  for (const std::string& code : codes) {
    words_.emplace_back(trim(code));
    if (auto number = Decimal::parse(words_.back())) {
      numbers_.push_back(*std::move(number));
    }
  }
}

bool MissingCodes::has(std::string_view cell) const {
  return std::ranges::any_of(words_,
                             [&](const std::string& word) { return is_one_of(cell, {word}); });
}

bool MissingCodes::has(const Decimal& value) const {
  return std::ranges::find(numbers_, value) != numbers_.end();
}

}  // namespace mktfhe::tables
