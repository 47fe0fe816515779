// The table of families, and what several of them share.
#pragma once

#include <array>

#include "regression/src/models/family.hpp"

namespace mktfhe::regression::families {

extern const FamilyTraits gaussian;
extern const FamilyTraits binomial;
extern const FamilyTraits poisson;
extern const FamilyTraits svm;

/// In the order of `Family`.
inline constexpr std::array table{&gaussian, &binomial, &poisson, &svm};
static_assert(table.size() == choice_words<Family>.size());

void check_class(double target);
inline constexpr Targets two_classes{check_class, true, "there is one class only"};

}  // namespace mktfhe::regression::families
