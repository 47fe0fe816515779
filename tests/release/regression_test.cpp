// The headers of mktfhe::regression, as release 1.0.0 installed them.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/regression/model_options.hpp>
#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/table_options.hpp>

namespace {

using namespace mktfhe;
using namespace mktfhe::regression;
using Names = std::vector<std::string>;

static_assert(ModelOptions::max_features >= 16 && ModelOptions::max_iterations >= 1 << 20);
static_assert(ModelOptions::min_precision <= 12 && ModelOptions::max_precision >= 96);
static_assert(static_cast<int>(Method::descent) == 1 && static_cast<int>(Encryption::rows) == 1);

/// The rows fit y = 0.8 + 2.1x, with a residual sum of squares of 1.9 out of 46.
class Regress : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(::mkdtemp(folder.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(folder); }

  std::filesystem::path write(const std::string& name, const std::string& text) const {
    std::ofstream(folder + "/" + name) << text;
    return folder + "/" + name;
  }

  static void expect_the_line(const Revealed& revealed) {
    const Coefficients found = revealed.coefficients.value_or(Coefficients{});
    EXPECT_NEAR(found.intercept.value_or(0), 0.8, 1e-3);
    EXPECT_NEAR(found.slopes.at(0), 2.1, 1e-3);
    const Score score = revealed.training.value_or(Score{});
    EXPECT_NEAR(score.mse, 1.9 / 5, 1e-3);
    EXPECT_NEAR(score.r_squared.value_or(0), 1 - 1.9 / 46, 1e-3);
    EXPECT_TRUE(revealed.rows == 5 && score.rows == 5);
    EXPECT_TRUE(revealed.features == Names{"x"} && revealed.target == "y");
    EXPECT_EQ(revealed.problems, Names{});
  }

  std::string folder = testing::TempDir() + "mktfhe-XXXXXX";
};

TEST_F(Regress, EncryptedWithEveryFieldByPosition) {
  const RegressOptions options{
      {write("all.csv", "x;y\n0;1,0\n1;3\n2;4\n5;\n3;8\n4;9\n")},
      2,
      7,
      write("held.csv", "x;y\n1;3\n3;7\n"),
      write("new.csv", "x\n2\n"),
      TableOptions{';', ',', "utf-8", true},
      "y",
      {"x"},
      std::nullopt,
      ModelOptions{Method::formula, true, 24, std::nullopt, std::nullopt},
      Encryption::sums,
      "insecure-test",
      KeyMode::collective,
      ServerOptions{CircuitStyle::fast, Adders::ripple, false, 1, std::nullopt, false},
      false};
  Names notes;
  Plan told;
  std::size_t left = 1;
  const Observer observer{[&](const std::string& note) { notes.push_back(note); },
                          [&](const Plan& plan) { told = plan; },
                          [&](std::size_t done, std::size_t total) { left = total - done; },
                          [] { return false; }};
  const RegressReport report = regress(options, observer);
  expect_the_line(report.result);
  expect_the_line(report.reference);
  EXPECT_NEAR(report.result.held_out.value_or(Score{}).mse, 0.01, 1e-3);
  EXPECT_NEAR(report.result.predictions.at(0).value, 5, 1e-3);
  EXPECT_EQ(report.result.predictions.at(0).row, "2");
  EXPECT_TRUE(report.tolerance.slopes.at(0) > 0 && report.seconds > 0);
  EXPECT_TRUE(!notes.empty() && left == 0 && told.bootstraps == report.plan.bootstraps);
  EXPECT_TRUE(told.parties == 2 && told.rows == 5 && told.precision == 24 && told.depth > 0);
  EXPECT_THROW(regress(options, {.should_stop = [] { return true; }}), Cancelled);
}

TEST_F(Regress, ClearWithEveryFieldByName) {
  RegressOptions options{
      .files = {write("x.csv", "id,x\na,0\nb,1\nc,2\nd,3\ne,4\nf,4\n"),
                write("y.csv", "id,y\ne,9\nd,8\nc,4\nb,3\na,1\n")},
      .parties = {},
      .seed = 1,
      .held_out = {},
      .predict = {},
      .table = {.delimiter = ',', .decimal = '.', .encoding = {}, .drop_missing = false},
      .target = "y",
      .features = {},
      .id = "id",
      .model = {.method = Method::descent,
                .intercept = true,
                .precision = {},
                .learning_rate = 1.0,
                .iterations = 3},
      .encryption = Encryption::rows,
      .parameters = "std128",
      .keys = KeyMode::multi,
      .server = {.style = CircuitStyle::paper,
                 .adders = {},
                 .drop_unmatched = true,
                 .threads = 0,
                 .cores = {},
                 .dry_run = false},
      .clear = true};
  EXPECT_FALSE(options.model == ModelOptions{});
  const RegressReport report = regress(options);
  expect_the_line(report.result);
  EXPECT_TRUE(report.plan.iterations == 3 && report.plan.encryption == Encryption::rows);
  EXPECT_EQ(report.plan.estimated_seconds, std::nullopt);

  options.server.dry_run = true;
  EXPECT_FALSE(regress(options).result.coefficients.has_value());
  options.target = "none";
  EXPECT_THROW(regress(options), Error);
}

TEST(Reports, AreBuiltByPosition) {
  const Plan plan{2,  5,     {"x"}, "y", Encryption::rows, 24, 3, Adders::shallow, 100,
                  10, -99.0, 1.5,   4};
  EXPECT_TRUE(plan.features == Names{"x"} && plan.target == "y" && plan.adders == Adders::shallow);
  EXPECT_TRUE(plan.failure_log2 == -99 && plan.estimated_seconds == 1.5 && plan.cores == 4);
  const Coefficients line{0.8, {2.1}};
  const Revealed revealed{
      {"x"},       "y",     5, line, Score{5, 0.38, 0.9}, Score{2, 0.01, {}}, {Prediction{"a", 5}},
      {"problem"}, {"note"}};
  const RegressReport report{plan, revealed, {}, line, 2.5};
  EXPECT_TRUE(report.result.problems == Names{"problem"} && report.result.notes == Names{"note"});
  EXPECT_TRUE(report.tolerance.intercept == 0.8 && report.seconds == 2.5);
}

}  // namespace
