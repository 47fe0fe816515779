// What every entry of the table of families must satisfy.
#include "regression/src/models/family.hpp"

#include <gtest/gtest.h>

namespace mktfhe::regression {
namespace {

void expect_sound_terms(const FamilyTraits& family, double target, double eta) {
  const RowTerms terms = family.terms(target, eta);
  const RowTerms textbook = family.textbook_terms(target, eta);
  EXPECT_NEAR(terms.loss, textbook.loss, 1e-12);
  EXPECT_NEAR(terms.residual, textbook.residual, 1e-12);
  EXPECT_NEAR(terms.curvature, textbook.curvature, 1e-12);

  constexpr double step = 1e-5;
  const RowTerms below = family.terms(target, eta - step);
  const RowTerms above = family.terms(target, eta + step);
  EXPECT_NEAR(terms.residual, (below.loss - above.loss) / (4 * step), 1e-7);
  EXPECT_NEAR(terms.curvature, (below.residual - above.residual) / (2 * step), 1e-7);
}

TEST(Families, HaveTermsThatAreTheDerivativesOfTheirLoss) {
  for (std::size_t i = 0; i < choice_words<Family>.size(); ++i) {
    SCOPED_TRACE(choice_words<Family>[i]);
    const FamilyTraits& family = family_of(static_cast<Family>(i));
    ASSERT_EQ(family.terms == nullptr, family.least_squares);
    for (const double eta : {-3.3, -0.6, 0.1, 0.9, 2.7}) {
      for (int target = 0; !family.least_squares && target < 2; ++target) {
        expect_sound_terms(family, target, eta);
      }
    }
  }
}

}  // namespace
}  // namespace mktfhe::regression
