// Each family, and the Eigen reference with it, against the figures of R 4.2.2 (`glm` with
// `epsilon = 1e-14`, `lm`) and of scikit-learn 1.2.1 (`tol` of 1e-13 or less).
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <ostream>
#include <random>
#include <string>
#include <vector>

#include "regression/src/models/prediction.hpp"
#include "tests/regression/models/newton/rounds.hpp"

namespace mktfhe::regression {
namespace {

using testing::IsEmpty;
using Numbers = std::vector<double>;

/// The intercept comes first.
struct Known {
  std::string name;
  std::string file;
  DraftOptions columns;
  ModelOptions options;
  Numbers estimates;
  Numbers errors = {};
  Numbers p_values = {};
  /// Zero where it is not known.
  double deviance = 0;
  std::uint64_t freedom = 0;
  /// The part of a figure to which the other program found it.
  double accuracy = 1e-7;
};

std::ostream& operator<<(std::ostream& out, const Known& known) { return out << known.name; }

std::vector<Known> known_fits() {
  const DraftOptions tumours{.target = "diagnosis"};
  const DraftOptions visits{.target = "mdvis",
                            .columns = {.features = {"lncoins", "idp", "disea", "health"}}};
  const DraftOptions weighted{.target = "mdvis",
                              .columns = {.features = {"lncoins", "idp"}, .weights = "disea"}};
  return {
      // glm(diagnosis ~ ., binomial)
      {"binomial",
       "tumours",
       tumours,
       {.family = Family::binomial},
       {-42.01940764, 1.396992408, 0.3805589263, 144.6742271},
       {4.459426866, 0.1540324098, 0.05711324665, 19.04687509},
       {4.400424898e-21, 1.195966998e-19, 2.678666697e-11, 3.06148156e-14},
       187.2902227,
       565},
      // glm(mdvis ~ ., poisson)
      {"poisson",
       "visits",
       visits,
       {.family = Family::poisson},
       {0.7357527471, -0.04497535199, -0.3233020067, 0.03073758117, 0.2478640385, 0.1348398787,
        0.9022855521},
       {0.04327959154, 0.009747411462, 0.04644741535, 0.002527779254, 0.06528215755, 0.04160392229,
        0.08922959901},
       {8.212992868e-65, 3.948372674e-06, 3.388199534e-12, 5.081145648e-34, 0.0001465692274,
        0.001190954511, 4.889938902e-24},
       4098.119628,
       1003},
      // lm(mdvis ~ .)
      {"gaussian",
       "visits",
       visits,
       {},
       {1.869957967, -0.1324742249, -0.8901253058, 0.1069079727, 0.7895256345, 0.3442466563,
        5.139368358},
       {0.3051112702, 0.06724352465, 0.301969674, 0.02034459475, 0.4969963398, 0.2854792135,
        1.004106944},
       {1.27099904e-09, 0.04910550658, 0.003275308214, 1.809408931e-07, 0.1124671317, 0.2281576217,
        3.693228486e-07},
       0,
       1003},
      // glm(mdvis ~ lncoins + idp, poisson, weights = disea), of which 60 are zero
      {"weighted_poisson",
       "visits",
       weighted,
       {.family = Family::poisson},
       {1.393079282, -0.04381533388, -0.4237044957},
       {0.00755249659, 0.002658327337, 0.01312026441},
       {},
       52563.04678,
       947},
      // lm(mdvis ~ lncoins + idp, weights = disea)
      {"weighted_gaussian",
       "visits",
       weighted,
       {},
       {3.99435584, -0.1461778086, -1.310987984},
       {0.2348350633, 0.07710951994, 0.3488860863},
       {8.062740458e-57, 0.05830174769, 0.0001820119276},
       0,
       947},
      // glm(diagnosis ~ radius + smoothness, binomial, weights = texture)
      {"weighted_binomial",
       "tumours",
       {.target = "diagnosis",
        .columns = {.features = {"radius", "smoothness"}, .weights = "texture"}},
       {.family = Family::binomial},
       {-29.30376273, 1.280360338, 110.6569718},
       {0.6351148298, 0.02852725836, 3.287671125},
       {},
       4701.526793,
       566},
      // glm(idp ~ lncoins + mdvis - 1, binomial)
      {"binomial_through_zero",
       "visits",
       {.target = "idp", .columns = {.features = {"lncoins", "mdvis"}}},
       {.intercept = false, .family = Family::binomial},
       {-0.3844132674, -0.116475194},
       {0.03543622212, 0.0202347313},
       {2.037656455e-27, 8.602760788e-09},
       1109.677974,
       1008},
      // LogisticRegression(C = 1 / ridge)
      {"ridge_binomial",
       "tumours",
       tumours,
       {.family = Family::binomial, .ridge = 0.5},
       {-19.89137128, 1.048856089, 0.2178433285, 1.726343124}},
      // PoissonRegressor(alpha = ridge / rows)
      {"ridge_poisson",
       "visits",
       {.target = "mdvis"},
       {.family = Family::poisson, .ridge = 200},
       {0.719100213, -0.04442888193, -0.2364477608, 0.03861328735}},
      // Ridge(alpha = ridge), with sample weights
      {"weighted_ridge_gaussian",
       "visits",
       weighted,
       {.ridge = 200},
       {3.954250229, -0.1404895373, -1.19651259}},
      // LinearSVC(C = 1 / (2 * ridge), dual = False). It penalises the intercept, but hardly with
      // intercept_scaling = 1e5.
      {.name = "svm",
       .file = "tumours",
       .columns = tumours,
       .options = {.family = Family::svm},
       .estimates = {-6.456694746, 0.3309830781, 0.07126761649, 1.748336016},
       .accuracy = 1e-5},
      {.name = "svm_through_zero",
       .file = "tumours",
       .columns = tumours,
       .options = {.intercept = false, .family = Family::svm, .ridge = 0.01},
       .estimates = {0.1409488792, -0.02328392143, -17.8818144},
       .accuracy = 1e-5},
  };
}

Table dataset(const std::string& name) {
  return Table(MKTFHE_SOURCE_DIR "/datasets/" + name + ".csv");
}

Rounds known_rounds(const Known& known, Release release) {
  ModelOptions options = known.options;
  options.release = release;
  return {dataset(known.file), known.columns, options};
}

void expect_close(const Coefficients& found, const Numbers& wanted, double part) {
  Numbers numbers = found.slopes;
  if (found.intercept) {
    numbers.insert(numbers.begin(), *found.intercept);
  }
  ASSERT_EQ(numbers.size(), wanted.size());
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    EXPECT_NEAR(numbers[j], wanted[j], part * std::abs(wanted[j])) << "entry " << j;
  }
}

void expect_table(const Revealed& found, const Known& known, double of_estimate, double of_error) {
  EXPECT_THAT(found.problems, IsEmpty());
  expect_close(found.coefficients.value_or(Coefficients()), known.estimates, of_estimate);
  const Score score = found.training.value_or(Score());
  ASSERT_EQ(found.inference.has_value(), !known.errors.empty());
  if (!found.inference) {
    return;
  }
  expect_close(found.inference->standard_errors, known.errors, of_error);
  if (!known.p_values.empty()) {
    // A relative error in z is z^2 times as large in its tail.
    expect_close(found.inference->p_values, known.p_values, 300 * of_error);
  }
  EXPECT_EQ(score.degrees_of_freedom, known.freedom);
  EXPECT_NEAR(score.deviance.value_or(0), known.deviance, of_estimate * known.deviance);
}

class KnownFit : public testing::TestWithParam<Known> {};

TEST_P(KnownFit, ComesFromOpenedSumsAndFromEigen) {
  const Known& known = GetParam();
  const RegressReport report = known_rounds(known, Release::sums).finish();
  expect_table(report.result, known, std::max(known.accuracy, 1e-6), 3e-4);
  expect_table(report.reference, known, known.accuracy, known.accuracy);
  EXPECT_LE(report.result.rounds, known.options.family == Family::gaussian ? 1 : 10);
}

INSTANTIATE_TEST_SUITE_P(, KnownFit, testing::ValuesIn(known_fits()),
                         testing::PrintToStringParamName());

class SlowKnownFit : public KnownFit {};

TEST_P(SlowKnownFit, ComesFromTheCircuit) {
  const Known& known = GetParam();
  const Release release = known.errors.empty() ? Release::scores : Release::errors;
  expect_table(known_rounds(known, release).finish().result, known, 1e-4, 1e-3);
}

/// The others' circuits take seconds each to build, and try nothing more.
std::vector<Known> small_fits() {
  std::vector<Known> fits = known_fits();
  std::erase_if(fits, [](const Known& fit) {
    return fit.estimates.size() > 3 && fit.name != "ridge_binomial";
  });
  return fits;
}

INSTANTIATE_TEST_SUITE_P(, SlowKnownFit, testing::ValuesIn(small_fits()),
                         testing::PrintToStringParamName());

TEST(Families, GiveRsIntervalsAndRSquared) {
  const std::vector<Known> fits = known_fits();
  const Revealed logistic = known_rounds(fits[0], Release::sums).finish().result;
  const Inference by_z = logistic.inference.value_or(Inference());
  EXPECT_EQ(logistic.modelled_level, "malignant");
  EXPECT_FALSE(by_z.uses_t);
  expect_close(by_z.statistics, {-9.422602703, 9.069470576, 6.663233988, 7.595693595}, 1e-4);
  expect_close(by_z.lower, {-50.75972369, 1.095094433, 0.2686190198, 107.3430379}, 1e-4);

  const Revealed linear = known_rounds(fits[4], Release::sums).finish().result;
  const Score score = linear.training.value_or(Score());
  EXPECT_NEAR(score.r_squared.value_or(0), 0.01608674826, 1e-10);
  EXPECT_NEAR(score.mse, 242215.0294 / 950, 1e-6);

  const Inference by_t =
      known_rounds(fits[2], Release::sums).finish().result.inference.value_or(Inference());
  EXPECT_TRUE(by_t.uses_t);
  expect_close(by_t.upper,
               {2.468687566, -0.0005201067993, -0.2975605611, 0.1468308213, 1.76479744,
                0.9044516432, 7.109759513},
               1e-8);
}

TEST(Families, PredictWhatRPredicts) {
  const auto expect_first_two = [](const Known& known, double first, double second) {
    Rounds rounds = known_rounds(known, Release::sums);
    const Coefficients model = rounds.finish().result.coefficients.value_or(Coefficients());
    const auto predictions = predict_in_clear(rounds.model().design, dataset(known.file), model);
    EXPECT_EQ(predictions.at(0).row, "2");
    EXPECT_NEAR(predictions.at(0).value, first, 1e-6);
    EXPECT_NEAR(predictions.at(1).value, second, 1e-6);
  };
  const std::vector<Known> fits = known_fits();
  expect_first_two(fits[0], 0.9851107695, 0.9967921851);
  expect_first_two(fits[1], 2.142147983, 2.636298112);
  expect_first_two(fits[2], 2.180743394, 2.792127838);
}

/// With all the digits of doubles, so that the schema rounds them.
Table random_classes(std::size_t rows, std::size_t features) {
  std::mt19937_64 random(features);
  const auto draw = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  std::vector<tables::Column> columns;
  Numbers eta(rows);
  for (std::size_t j = 0; j < features; ++j) {
    Numbers cells(rows);
    for (std::size_t i = 0; i < rows; ++i) {
      cells[i] = 100 + draw();
      eta[i] += (cells[i] - 100.5) * (j % 2 == 0 ? 1 : -1);
    }
    columns.push_back({"x" + std::to_string(j), cells});
  }
  for (double& cell : eta) {
    cell = draw() * (1 + std::exp(-cell)) < 1 ? 1 : 0;
  }
  columns.push_back({"y", eta});
  return Table::from_columns("random", columns);
}

TEST(SlowFamilies, TakeAsManyFeaturesAsASchemaFromOpenedSums) {
  const Table table = random_classes(400, Schema::max_features);
  for (const Family family : {Family::gaussian, Family::binomial}) {
    const Revealed result =
        Rounds(table, {.target = "y"}, {.family = family, .release = Release::sums})
            .finish()
            .result;
    EXPECT_THAT(result.problems, IsEmpty());
    EXPECT_EQ(result.coefficients.value_or(Coefficients()).slopes.size(), Schema::max_features);
  }
}

class EachFamily : public testing::TestWithParam<Family> {};

TEST_P(EachFamily, ScoresAndPredictsInItsCircuit) {
  const Table training =
      Table::from_bytes("training", "x,y\n1,0\n2,0\n3,1\n4,0\n5,1\n6,0\n7,1\n8,1\n");
  const Table other = Table::from_bytes("other", "x,y\n2,1\n8,1\n5,0\n");
  const RegressReport report =
      Rounds({{training}, other, other}, Rounds::draft(training, {.target = "y"}),
             {.family = GetParam()})
          .finish();
  const Revealed& result = report.result;
  const Revealed& reference = report.reference;
  EXPECT_THAT(result.problems, IsEmpty());
  const double deviance = reference.held_out.value_or(Score()).deviance.value_or(0);
  EXPECT_GT(deviance, 1);
  EXPECT_NEAR(result.held_out.value_or(Score()).deviance.value_or(0), deviance, 1e-3 * deviance);
  ASSERT_EQ(result.predictions.size(), 3);
  for (std::size_t i = 0; i < result.predictions.size(); ++i) {
    EXPECT_NEAR(result.predictions[i].value, reference.predictions.at(i).value, 1e-5);
  }
}

INSTANTIATE_TEST_SUITE_P(, EachFamily,
                         testing::Values(Family::binomial, Family::poisson, Family::svm));

}  // namespace
}  // namespace mktfhe::regression
