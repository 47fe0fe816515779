#include <fmt/format.h>
#include <fmt/ranges.h>

#include <vector>

#include <mktfhe/error.hpp>

#include "regression/src/models/families/families.hpp"

namespace mktfhe::regression {

const FamilyTraits& family_of(Family family) {
  return *families::table.at(static_cast<std::size_t>(family));
}

std::string lack_of_errors() {
  std::vector<std::string_view> words;
  for (std::size_t i = 0; i < families::table.size(); ++i) {
    if (!families::table[i]->likelihood) {
      words.push_back(choice_words<Family>[i]);
    }
  }
  return fmt::format("there are no standard errors with `ridge`, or for `family` {}",
                     fmt::join(words, " or "));
}

void families::check_class(double target) {
  if (target != 0 && target != 1) {
    throw DataError(fmt::format(
        "{} is not a class: the target must be 0 or 1, true or false, or text of two levels",
        target));
  }
}

}  // namespace mktfhe::regression
