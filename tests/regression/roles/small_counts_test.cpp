#include <gmock/gmock.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/regress.hpp>

#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// One party's twelve rows, which break no rule until a test changes them.
class SmallCountRules : public testing::Test {
 protected:
  static ColumnSchema number(const char* name) { return {name, Decimal(0), Decimal(9999)}; }

  Study study(const std::optional<std::string>& id = std::nullopt) const {
    return {Context(presets::insecure_test(), Seed{}),
            Schema(features, target, id, {}, id ? std::nullopt : std::optional(number("w"))), model,
            id ? Encryption::rows : Encryption::sums};
  }

  Table table() const {
    std::string csv = "g,x,z,y,w\n";
    for (std::size_t i = 0; i < g.size(); ++i) {
      csv += g[i];
      for (const int cell : {x[i], z[i], y[i], w[i]}) {
        csv += "," + std::to_string(cell);
      }
      csv += '\n';
    }
    return Table::from_bytes("north.csv", csv);
  }

  std::string verdict(Purpose purpose = Purpose::training, std::uint32_t min_count = 3) const {
    return test::refusal_of([&] { PreparedRows(study(), table(), purpose, min_count).rows(); });
  }

  const std::string accepted = "(accepted)";
  std::vector<ColumnSchema> features{{.name = "g", .levels = {"a", "b", "c"}}, number("x")};
  ColumnSchema target = number("y");
  ModelOptions model;
  /// A letter for each row, of which the first is on line 2.
  std::string g = "abcabcabcabc";
  std::vector<int> x{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8};
  std::vector<int> z{2, 7, 1, 8, 2, 8, 1, 8, 2, 8, 4, 5};
  std::vector<int> y{1, 4, 1, 4, 2, 1, 3, 5, 6, 2, 3, 7};
  std::vector<int> w = std::vector<int>(12, 1);
};

TEST_F(SmallCountRules, AskForEnoughRowsOfAnyWeightForEachCoefficient) {
  EXPECT_EQ(verdict(), accepted);
  EXPECT_THAT(verdict(Purpose::training, 4),
              HasSubstr("at least 16 for a model of 4 coefficients"));
  w[0] = 0;
  EXPECT_THAT(verdict(), HasSubstr("it has 11 rows of a weight above 0, and needs at least 12"));
}

TEST_F(SmallCountRules, CountEveryLevelAndLetOneBeAbsent) {
  for (const bool intercept : {true, false}) {
    model.intercept = features[0].has_reference = intercept;
    for (const char* levels : {"aaabbbcccccc", "aaabbbbbbbbb", "cccccccccbbb", "cccccccccccc"}) {
      g = levels;
      EXPECT_EQ(verdict(), accepted) << g;
    }
    g = "aabbbbbbbbbc";
    EXPECT_THAT(verdict(), AllOf(HasSubstr(R"(column "g" has 2 rows of "a")"),
                                 HasSubstr(R"(column "g" has 1 row of "c")"),
                                 HasSubstr("single out line 13 "), Not(HasSubstr(R"("b")"))));
  }
}

TEST_F(SmallCountRules, LeaveOutRowsOfNoWeightFromLevelsAndLeverage) {
  features.pop_back();
  g = "aaaabbbbbccc";
  w[9] = w[10] = 0;
  EXPECT_THAT(verdict(), AllOf(HasSubstr(R"(1 row of "c")"), HasSubstr("single out line 13 ")));
  w[11] = 0;
  EXPECT_EQ(verdict(), accepted);
}

TEST_F(SmallCountRules, TakeTwoNumbersForLevels) {
  x = {20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 70, 70};
  EXPECT_THAT(verdict(), HasSubstr(R"(column "x" has 2 rows of 70, and needs none or at least 3)"));
  x = {20, 20, 20, 20, 20, 20, 20, 20, 45, 70, 70, 20};
  EXPECT_EQ(verdict(), accepted);
}

TEST_F(SmallCountRules, CountEachClass) {
  y = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0};
  target = {.name = "y", .levels = {"0", "1"}};
  for (const Family family : {Family::binomial, Family::svm, Family::gaussian}) {
    model.family = family;
    EXPECT_THAT(verdict(), HasSubstr(R"(column "y" has 2 rows of "0")"));
    EXPECT_EQ(verdict(Purpose::training, 2), accepted);
  }
}

TEST_F(SmallCountRules, RefuseCountsThatAreNearlyAllZero) {
  model.family = Family::poisson;
  y = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4};
  EXPECT_THAT(verdict(), HasSubstr(R"(column "y" has 1 row of 4)"));
  y[0] = 1;
  EXPECT_THAT(verdict(), HasSubstr(R"(column "y" has 2 rows other than 0)"));
  y[1] = 2;
  EXPECT_EQ(verdict(), accepted);
}

TEST_F(SmallCountRules, FindARowThatOnlyTwoColumnsTogetherSingleOut) {
  features = {number("x"), number("z")};
  z = x;
  EXPECT_EQ(verdict(), accepted);
  ++z[4];
  EXPECT_THAT(verdict(Purpose::training, 1), HasSubstr("the features single out line 6 "));
}

TEST_F(SmallCountRules, RefuseAWeightThatDominatesThePartyOrALevel) {
  w[3] = 300;
  EXPECT_EQ(verdict(), accepted);
  w[3] = 301;
  EXPECT_THAT(verdict(), HasSubstr("line 5 has over 100 times the weight of all other rows of "
                                   R"("a" in column "g". )"));
  w[3] = 1101;
  EXPECT_THAT(verdict(Purpose::held_out),
              HasSubstr("line 5 has over 100 times the weight of all other rows. "));
}

TEST_F(SmallCountRules, FollowWhatIsOpenedOfHeldOutRows) {
  g = "abc";
  EXPECT_EQ(verdict(Purpose::held_out), accepted);
  g = "ab";
  EXPECT_THAT(verdict(Purpose::held_out), HasSubstr("and needs at least 3. "));
  EXPECT_EQ(verdict(Purpose::prediction), accepted);
  EXPECT_EQ(verdict(Purpose::training, 0), accepted);
  model.release = Release::sums;
  g = "aaaaaabbbbbc";
  EXPECT_THAT(verdict(Purpose::held_out), HasSubstr(R"(1 row of "c")"));
}

TEST_F(SmallCountRules, CheckAPartyOnItsOwnColumnsAgainstTheWholeModel) {
  const auto verdict_on = [&](const std::string& column, const std::string& cells) {
    std::string csv = "id," + column + "\n";
    for (std::size_t i = 0; i < cells.size(); ++i) {
      csv += "r" + std::to_string(i) + "," + cells[i] + "\n";
    }
    return test::refusal_of([&] { PreparedRows(study("id"), Table::from_bytes("a", csv)).rows(); });
  };
  EXPECT_EQ(verdict_on("y", "314159265358"), accepted);
  EXPECT_THAT(verdict_on("y", "31415926535"), HasSubstr("11 rows, and needs at least 12"));
  EXPECT_THAT(verdict_on("x", "333333333353"), HasSubstr("single out line 12 "));
  EXPECT_THAT(verdict_on("g", "aaaaabbbbbcc"), HasSubstr(R"(2 rows of "c")"));
}

TEST_F(SmallCountRules, HoldByDefaultAndNameTheFileAndTheOption) {
  g = "ab";
  const auto refuses = testing::Throws<DataError>(
      AllOf(testing::Property(&Error::option, "min_count"),
            testing::Property(&Error::place, testing::Field(&Place::source, "north.csv"))));
  EXPECT_THAT([&] { Member(study(), "north").encrypt(table()); }, refuses);
  EXPECT_THAT([&] { PreparedRows::deal(study(), table(), 1, 0); }, refuses);
}

TEST_F(SmallCountRules, GiveRegressOneNoteForThePartiesAsDealt) {
  const auto notes_among = [&](int parties) {
    std::vector<std::string> notes;
    regress({.in_memory = {table()},
             .target = "y",
             .columns = {.features = {"x"}},
             .study = {.model = {.release = Release::sums}, .parties = parties},
             .clear = true},
            {.note = [&](const std::string& note) { notes.push_back(note); }});
    return notes;
  };
  EXPECT_THAT(notes_among(2), IsEmpty());
  EXPECT_THAT(notes_among(3), ElementsAre(HasSubstr("refuse 3 uploads, such as what party-01 holds "
                                                    "of north.csv: it has 4 rows")));
}

}  // namespace
}  // namespace mktfhe::regression
