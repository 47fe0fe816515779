// What holds for every way to fit: a ridge, the refusals, and what a result says of itself.
#include <gmock/gmock.h>

#include <string>
#include <vector>

#include <mktfhe/regression/regress.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/schema/encoding.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

using test::refusal_of;
using testing::HasSubstr;

class AnyModel : public testing::Test {
 protected:
  /// Of y, on clear bits.
  Revealed fit(const std::string& bytes, const ModelOptions& model,
               Encryption encryption = Encryption::sums) const {
    RegressOptions options;
    options.files = {folder_ / "data.csv"};
    test::write_bytes(options.files.front(), bytes);
    options.target = "y";
    options.study.parties = 1;
    options.study.model = model;
    options.study.encryption = encryption;
    options.clear = true;
    Revealed result = regress(options).result;
    EXPECT_THAT(result.problems, testing::IsEmpty());
    return result;
  }

  /// Twins share a slope, so together they pay half its penalty, and a constant gets none.
  void expect_ridge_solution(Family family, Release release, Encryption encryption,
                             double within) const {
    const Coefficients alone =
        fit("x,y\n1,0\n4,1\n3,1\n", {.family = family, .release = Release::sums, .ridge = 1})
            .coefficients.value_or(Coefficients());
    const Coefficients found = fit("x,twin,seven,y\n1,1,7,0\n4,4,7,1\n3,3,7,1\n",
                                   {.family = family, .release = release, .ridge = 2}, encryption)
                                   .coefficients.value_or(Coefficients());
    const double half = alone.slopes.at(0) / 2;
    EXPECT_GT(half, 0.1);
    EXPECT_THAT(found.slopes, testing::Pointwise(testing::DoubleNear(within), {half, half, 0.0}));
  }

 private:
  test::ScratchFolder folder_;
};

TEST_F(AnyModel, ARidgeDeterminesMoreCoefficientsThanRows) {
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson, Family::svm}) {
    expect_ridge_solution(family, Release::sums, Encryption::sums, 1e-6);
  }
  expect_ridge_solution(Family::gaussian, Release::scores, Encryption::sums, 1e-5);
  expect_ridge_solution(Family::poisson, Release::coefficients, Encryption::sums, 1e-5);
  expect_ridge_solution(Family::svm, Release::scores, Encryption::rows, 0.02);
  EXPECT_EQ(fit("x,y\n3,5\n", {.ridge = 1}).coefficients.value_or(Coefficients()).intercept, 5);
}

TEST_F(AnyModel, ARidgeThatRoundingHidesIsCalledTooSmall) {
  const auto refusal = [&](const ModelOptions& model, Encryption encryption) {
    return refusal_of([&] { fit("x,twin,y\n1,1,0\n4,4,1\n3,3,0\n2,2,1\n", model, encryption); });
  };
  const auto too_small = HasSubstr("before it, and `ridge` is too small");
  EXPECT_THAT(refusal({.precision = 20, .ridge = 1e-20}, Encryption::sums), too_small);
  EXPECT_THAT(refusal({.release = Release::sums, .ridge = 1e-20}, Encryption::sums), too_small);
  EXPECT_THAT(refusal({.family = Family::svm, .ridge = 1e-20}, Encryption::rows), too_small);
}

TEST_F(AnyModel, ALinearResultNamesItsReleaseAndTheModelledLevel) {
  for (const Release release : {Release::coefficients, Release::sums}) {
    const Revealed result = fit("x,y\n1,ill\n4,well\n3,ill\n", {.release = release});
    EXPECT_EQ(result.release, release);
    EXPECT_EQ(result.modelled_level, "well");
  }
}

TEST_F(AnyModel, ACircuitTakesThirtyTwoFeatures) {
  std::vector<ColumnSchema> features(ModelOptions::max_features + 1);
  for (std::size_t j = 0; j < features.size(); ++j) {
    features[j].name = indexed("x", j);
  }
  const Schema schema(features, {.name = "y"});
  EXPECT_THAT(refusal_of([&] { make_model({schema, encoded_columns(schema, true), {}}); }),
              HasSubstr("1 to 32 features, not 33"));
}

}  // namespace
}  // namespace mktfhe::regression
