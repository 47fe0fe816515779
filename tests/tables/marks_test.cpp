// What a table says beside its numbers: quotes, totals, units and codes for missing values.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <string>
#include <utility>
#include <vector>

#include "tables/lent/units.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST(Encodings, ACharacterThatIsHeldBackIsStillRead) {
  for (const char* encoding : {"CP1258", "CP1255", "TCVN", "UTF-7", "ISO-2022-JP", "BIG5-HKSCS"}) {
    SCOPED_TRACE(encoding);
    EXPECT_THAT([&] { read_all(table_of("y,x\n1,3\n2,8k", {.encoding = encoding})); },
                refuses_with(R"(line 3, column "x": "8k" is not a number)"));
    EXPECT_EQ(read_all(table_of("y,x\n1,3\n2,85", {.encoding = encoding})).rows, "3 1|85 2");
  }
}

TEST(SingleQuotes, AreToldFromApostrophes) {
  for (const char* bytes : {
           "'x' 'y'\n3 14.2\n7 19.1\n",
           "'x','y'\n'3','14.2'\n'7','19.1'",
           "'n';'x';'y'\n'O''Brien; Pat';'3';'14,2'\n'St. John's';'7';'19,1'\n",
           "n x y\n'New York' 3 14.2\n'O\\'Hare Field' 7 19.1\n",
           "n, x, y\n'Ely, UK', 3, 14.2\nO'Brien, 7, 19.1\n",
           "'n','x','y'\n't Hooft,3,14.2\n'',7,19.1\n",
           "n,x,y,of\n't Hooft,3,14.2,James'\n'90s,7,19.1,5'11\n",
       }) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read_all(table_of(bytes)).rows, "3 14.2|7 19.1");
  }
  EXPECT_THAT(table_of("zip,x\n'02134',1\n'10001',2\n").numeric_columns(), ElementsAre("x"));
}

TEST(SingleQuotes, MayStraddleBlocks) {
  std::string bytes = "'n','x'\n";
  for (int i = 0; i < 3000; ++i) {
    bytes += "'Land's End, UK','" + std::to_string(i) + "'\n";
  }
  const Reading reading = table_of(bytes).for_each_row({{"x"}, "n"}, [](const Row& row) {
    ASSERT_EQ(row.values[0], Decimal(row.index));
    ASSERT_EQ(row.id, "Land's End, UK");
  });
  EXPECT_EQ(reading.rows, 3000);
}

const std::string north = "a,3,14.2\nb,7,19.1\n";
const std::string south = "c,4,20.3\nd,9,24.8\n";
constexpr const char* four_rows = "3 14.2|7 19.1|4 20.3|9 24.8";

TEST(Summaries, OneAboveOrBelowTheRowsIsSkipped) {
  const std::string both = north + south;
  for (const std::string row : {"Total,23,78.4\n", "All shops,23,78\n", "**Total**,23,78.4\n",
                                "Company total,23,\n", "Mean,5.75,19.6\n", "Average,6,20\n"}) {
    for (const std::string& rows : {row + both, both + row}) {
      SCOPED_TRACE(rows);
      const Contents contents = read_all(table_of("n,x,y\n" + rows));
      EXPECT_EQ(contents.rows, four_rows);
      EXPECT_THAT(contents.reading.notes, ElementsAre(HasSubstr("skipped")));
    }
  }
  EXPECT_EQ(read_all(table_of("x,y\nTotal,78.4\n3,14.2\n7,19.1\n4,20.3\n9,24.8\n")).rows,
            four_rows);
}

TEST(Summaries, OneAmongTheRowsIsRefused) {
  const std::vector<std::pair<std::string, std::string>> tests{
      {north + "Total,23,78.4\n" + south, "line 4: a total"},
      {north + "Mean,5.75,19.6\n" + south, "line 4: a mean"},
      {north + "North Total,10,33.3\n" + south + "South Total,13,45.1\n", "line 4: a total"},
      {"Subtotal,10,33.3\n" + north + "Subtotal,13,45.1\n" + south, "line 2: a total"},
      {"e,1,2\nSub-total,1,2\n" + south + "Sub-total,13,45.1\n", "line 6: a total"},
      {north + "Average,5,16.65\n" + south + "Average,6.5,22.55\n", "line 4: a mean"},
      {"Total,23,78.4\nMax,9,24.8\n" + north + south, "line 2: a total"},
      {",23,78.4\n" + north + south, "line 2: a total"},
      {north + south + ",23,78.4\n", "line 6: a total"},
  };
  for (const auto& test : tests) {
    EXPECT_THAT([&] { table_of("n,x,y\n" + test.first); }, refuses_with(test.second));
  }
}

TEST(Summaries, ABlockOfStatisticsIsSkippedWhole) {
  const std::string rows = "n,x,y\n" + north + south;
  const std::string described =
      "count,4.0,4.0\nmean,5.75,19.6\nstd,2.75,4.36\nmin,3,14.2\n25%,3.75,17.875\n50%,5.5,19.7\n"
      "75%,7.5,21.425\nmax,9,24.8\n";
  for (const std::string& below : std::vector<std::string>{
           described, "N,4,4\n", "N =,4,4\n", "N,4,4\nSE,1.38,2.18\n", "N,4,4\nMean,5.75,19.6\n",
           "Valid N,4,4\n", "Mean,5.75,19.6\nSEM,1.38,2.18\n",
           "Mean,5.75,19.6\nN,4,4\nSD,2.75,4.36\nIQR,3.75,3.55\n"}) {
    SCOPED_TRACE(below);
    EXPECT_EQ(read_all(table_of(rows + below)).rows, four_rows);
  }
  EXPECT_EQ(read_all(table_of(rows + "N,4,5\n")).reading.rows, 5);
  EXPECT_THAT([&] { table_of(rows + "Mean,5.75,19.6\nSD,2.75,4.36\nSkew,0.32,-0.14\n"); },
              refuses_with("line 8: this row follows the statistics that start on line 6"));
  EXPECT_THAT([&] { table_of(rows + "N,4,4\nMissing,0,0\n"); },
              refuses_with("line 7: this row follows the statistics that start on line 6"));
  EXPECT_THAT([&] { table_of(rows + ",23,78.4\n,5.75,19.6\n"); }, refuses_with("line 6: a total"));
}

TEST(Summaries, LabelsThatComeAgainAreLevelsUnlessTheirNumbersAreTrue) {
  const std::string first =
      "n,x,y\nfirst,71,146\nlast,76,344\nmean,11,121\nsd,49,577\nfirst,45,840\n";
  EXPECT_EQ(read_all(table_of(first + "last,63,270\nmean,86,236\nsd,81,824\n")).reading.rows, 8);
  EXPECT_THAT([&] { table_of(first); }, refuses_with("line 6: this row follows the statistics"));

  const std::string of_north = north + "Mean,5,16.65\nSD,2.83,3.46\n";
  const std::string of_south = south + "Mean,6.5,22.55\nSD,3.54,3.18\n";
  EXPECT_THAT([&] { table_of("n,x,y\n" + of_north + of_south); },
              refuses_with("line 6: this row follows the statistics"));
  const std::string of_both = north + south + "N,4,4\nMean,5.75,19.6\n";
  EXPECT_THAT([&] { table_of("n,x,y\n" + of_both + of_both); },
              refuses_with("line 8: this row follows the statistics"));
}

TEST(Summaries, TrueStatisticsAfterEachGroupAreRefused) {
  const std::string first = "a,1.0,10.2\nb,1.2,11.0\nc,1.4,12.1\n";
  const std::string second = "d,2.0,20.5\ne,2.3,22.0\nf,2.6,24.7\n";
  const std::vector<std::pair<std::string, std::string>> blocks{
      {"Mean,1.2,11.1\nSD,0.2,0.95\nCV,16.7,8.6\n", "Mean,2.3,22.4\nSD,0.3,2.13\nCV,13.0,9.5\n"},
      {"Mean,1.2,11.1\nSEM,0.12,0.55\n", "Mean,2.3,22.4\nSEM,0.17,1.23\n"},
      {"N,3,3\nMean,1.2,11.1\n", "N,3,3\nMean,2.3,22.4\n"},
      {"Median,1.2,11.0\nN,3,3\n", "Median,2.3,22.0\nN,3,3\n"},
      {"Min,1.0,10.2\nMax,1.4,12.1\n", "Min,2.0,20.5\nMax,2.6,24.7\n"}};
  for (const auto& [of_first, of_second] : blocks) {
    SCOPED_TRACE(of_first);
    const std::string one_group = fmt::format("n,x,y\n{}{}", first, of_first);
    EXPECT_EQ(read_all(table_of(one_group)).rows, "1 10.2|1.2 11|1.4 12.1");
    const std::string two_groups = fmt::format("{}{}{}", one_group, second, of_second);
    EXPECT_THAT([&] { table_of(two_groups); },
                refuses_with("this row follows the statistics that start on line 5"));
  }
}

TEST(Summaries, ACountMayStandInAnyColumnButIsNoLevel) {
  const std::string rows = "site,n,x,y\nu,a,3,14.2\nu,b,7,19.1\nv,c,4,20.3\nv,d,9,24.8\n";
  for (const char* below :
       {",N,4,4\n", ",N,4,4\n,Mean,5.75,19.6\n,SD,2.75,4.36\n", ",Mean,5.75,19.6\n,N,4,4\n"}) {
    EXPECT_EQ(read_all(table_of(rows + below)).rows, four_rows) << below;
  }
  const std::string answers = "smoker,x,y\nY,2,3\nN,4,5\nN,1,2\nY,3,3\nN,4,4\n";
  EXPECT_EQ(read_all(table_of(answers)).reading.rows, 5);
  EXPECT_EQ(read_all(table_of(answers + "Y,2,1\n")).reading.rows, 6);
  EXPECT_EQ(read_all(table_of("smoker,x,y\nY,2,3\nY,4,5\nN,2,2\nY,1,2\n")).reading.rows, 4);
}

TEST(Summaries, LevelsThatComeAgainExcuseNoOtherStatistics) {
  const std::string levels =
      "n,x,y\nfirst,71,146\nlast,76,344\nmean,11,121\nsd,49,577\nfirst,45,840\n";
  const std::string again = "last,63,270\nmean,86,236\nsd,81,824\n";
  EXPECT_THAT([&] { table_of(levels + "N,5,5\n" + again); },
              refuses_with("line 8: this row follows the statistics that start on line 7"));
  EXPECT_THAT([&] { table_of(levels + "Average,3,4\nStDev,5,6\n" + again); },
              refuses_with("line 9: this row follows the statistics that start on line 7"));
}

TEST(Summaries, OneRepeatedValueIsNoSum) {
  const Table table = table_of(
      "n,x,y,grant\na,836,55,0\nb,569,71,500\nc,346,66,0\nd,461,66,0\nAll Saints,412,77,500\n");
  EXPECT_EQ(read_all(table).reading.rows, 5);
}

TEST(Summaries, ATotalMayHaveMoreRatesThanSums) {
  const std::string rows = "a,1200,31,4.1\nb,450,52,2.2\nc,5600,24,6.9\nd,800,47,3.5\n";
  const std::string total = "Total,8050,28.9,5.9\n";
  for (const std::string& body : {rows + total, total + rows}) {
    EXPECT_EQ(read_all(table_of("n,x,income,y\n" + body)).rows,
              "1200 4.1|450 2.2|5600 6.9|800 3.5");
  }
}

TEST(Summaries, ALabelOrASumAloneIsData) {
  EXPECT_EQ(read_all(table_of("n,x,y\nTotal,8,31\n" + north + south)).reading.rows, 5);
  const Reading world = read_all(table_of("n,x,y\n" + north + "World,23,78.4\n" + south)).reading;
  EXPECT_EQ(world.rows, 5);
  EXPECT_THAT(world.notes, ElementsAre(HasSubstr("line 4: read as data, but it is the sum")));
}

TEST(Summaries, ALevelCalledAllIsDataAlthoughOneOfItsRowsIsASum) {
  EXPECT_EQ(
      read_all(table_of("n,x,y\nFew,1,0\nSome,2,1\nAll,3,1\nAll,7,0\nFew,4,1\nAll,9,1\n")).rows,
      "1 0|2 1|3 1|7 0|4 1|9 1");
}

TEST(Units, AreFoundInARowInBracketsOrOnTheCells) {
  for (const char* bytes : {
           "x,y\nm,kg\n1,2\n3,4\n",
           "n,x,y\n-,[m],(kg)\na,1,2\nb,3,4\n",
           "x (m),y [kg]\n1,2\n3,4\n",
           "site   x   y\n       m   kg\na      1   2\nb      3   4\n",
           "k    x    y\n     m    kg\n5    1    2\n8    3    4\n",
           "x\ty\nm\tkg\n1\t1\t2\n2\t3\t4\n",
       }) {
    SCOPED_TRACE(bytes);
    const Table table = table_of(bytes);
    EXPECT_EQ(table.unit_of("x"), "m");
    EXPECT_EQ(table.unit_of("y"), "kg");
    EXPECT_EQ(read_all(table).rows, "1 2|3 4");
  }
  EXPECT_EQ(table_of("x,y\n$1,2\n").unit_of("x"), "$");
  EXPECT_EQ(table_of("x,y\n<dbl>,<int>\n1,2\n").unit_of("x"), "");
  EXPECT_FALSE(table_of("x (before),y\n1,2\n").has_column("x"));
  EXPECT_THAT([] { table_of("x (cm),y\n1,2\n").column_name("x (m)"); },
              refuses_with(R"(column "x" is in "cm", not in "m")"));
}

TEST(Units, HaveSeveralSpellings) {
  EXPECT_TRUE(is_same_unit("lb", "Pounds"));
  EXPECT_TRUE(is_same_unit("mg/dL", "mg/dl"));
  EXPECT_FALSE(is_same_unit("m", "cm"));
  EXPECT_FALSE(is_same_unit("mW", "MW"));
  EXPECT_FALSE(is_same_unit("mg/dl", "mmol/l"));
}

Table column_of(const std::vector<std::string>& cells, const TableOptions& options = {}) {
  return Table::from_columns("data", {{"x", cells}}, options);
}

TEST(MissingCodes, MatchByValueOrAsWords) {
  const TableOptions options{.drop_missing = true, .missing = {"-999", "n/d"}};
  const Table table = table_of("x;y\n3;1\n-999,0;2\nN/D;3\nn/d;4\nn/d;5\n7;6\n", options);
  EXPECT_THAT(table.numeric_columns(), ElementsAre("x", "y"));
  const Contents contents = read_all(table);
  EXPECT_EQ(contents.rows, "3 1|7 6");
  EXPECT_THAT(contents.reading.notes, ElementsAre(HasSubstr("dropped 4 rows")));
  EXPECT_THAT([] { read_all(table_of("x,y\n3,1\n-999,2\n", {.missing = {"-999"}})); },
              refuses_with(R"(line 3, column "x": the value is missing ("-999"))"));
  EXPECT_EQ(read_all(table_of("n,x,y\na,1,2\nb,-999,3\nc,4,6\nTotal,5,11\n", options)).rows,
            "1 2|4 6");
}

TEST(MissingCodes, ThatNobodyDeclaredGetANote) {
  for (const std::string code : {"-999", "-99", "-9", "-1", "99", "9999", "-999.25", "-32768"}) {
    EXPECT_THAT(read_all(column_of({"3", "7", code, "12", "15"}), {"x"}).reading.notes,
                ElementsAre(HasSubstr("give `missing` " + code)));
  }
  for (const std::vector<std::string>& cells :
       std::vector<std::vector<std::string>>{{"-2", "-1", "0", "1", "2", "3"},
                                             {"-1", "1", "1", "-1", "0"},
                                             {"35", "99", "80", "62"},
                                             {"-1500", "-999", "20", "400"},
                                             {"1", "2", "3", "9"},
                                             {"-12", "-1", "5", "30"}}) {
    EXPECT_THAT(read_all(column_of(cells), {"x"}).reading.notes, IsEmpty());
  }
}

TEST(MissingCodes, DoNotHideEachOther) {
  const auto notes = [](int scale, const std::vector<std::string>& more) {
    std::vector<std::string> cells = more;
    for (int row = 0; row < 3 * scale; ++row) {
      cells.push_back(std::to_string(1 + row % scale));
    }
    return read_all(column_of(cells), {"x"}).reading.notes;
  };
  const std::vector<std::pair<int, std::vector<std::string>>> codings{
      {5, {"8", "9"}},
      {5, {"7", "9"}},
      {5, {"7", "8", "9"}},
      {2, {"7", "9"}},
      {2, {"9"}},
      {6, {"996", "999"}},
      {10, {"66", "77", "88", "99"}},
      {10, {"96", "97", "98", "99"}}};
  for (const auto& [scale, codes] : codings) {
    const std::vector<std::string> found = notes(scale, codes);
    ASSERT_EQ(found.size(), codes.size()) << codes.front();
    for (std::size_t i = 0; i < codes.size(); ++i) {
      EXPECT_THAT(found[i], HasSubstr("give `missing` " + codes[i] + ","));
    }
  }
  EXPECT_THAT(notes(9, {}), IsEmpty());
  EXPECT_THAT(notes(5, {"8"}), IsEmpty());
  EXPECT_THAT(notes(3, {"7", "999"}), ElementsAre(HasSubstr("give `missing` 999")));
}

TEST(MissingCodes, MayHoldInOneColumnAlone) {
  const auto read_with = [](const std::string& code) {
    return read_all(table_of("X (years),y\n10,1\n9,2\n12,9\n16,5\n",
                             {.drop_missing = true, .missing = {code}}));
  };
  const Contents own = read_with("Y=9");
  EXPECT_EQ(own.rows, "10 1|9 2|16 5");
  EXPECT_THAT(own.reading.notes, ElementsAre(HasSubstr("dropped 1 row")));
  EXPECT_EQ(read_with("x = 9").rows, "10 1|12 9|16 5");
  const Contents bare = read_with("9");
  EXPECT_EQ(bare.rows, "10 1|16 5");
  EXPECT_THAT(bare.reading.notes,
              ElementsAre(HasSubstr(R"x("X (years)": 9 is dropped as missing, but fits the)x"),
                          HasSubstr("dropped 2 rows")));
}

TEST(MissingCodes, MayHaveAnEqualsSign) {
  for (const std::string code : {"<=5", "x=<=5"}) {
    const Table table =
        table_of("x,y\n7,1\n<=5,2\n9,3\n", {.drop_missing = true, .missing = {code}});
    EXPECT_EQ(read_all(table).rows, "7 1|9 3") << code;
  }
}

TEST(MissingValues, ADashAmongNumbersMayBeAnAccountantsZero) {
  EXPECT_THAT([] { read_all(table_of("x,y\n1200.00,1\n -  ,2\n350.00,3\n")); },
              refuses_with(R"(("-"); write 0 if it stands for zero)"));
  EXPECT_EQ(read_all(table_of("x,y\n1970-01-03,1\nNaT,2\n", {.drop_missing = true})).rows, "2 1");
}

TEST(Counters, StartAtZeroOrOneAndSkipNothing) {
  EXPECT_TRUE(column_of({"0", "1", "2", "3"}).counts_rows("x"));
  EXPECT_TRUE(column_of({"1.0", "2.0", "3.0"}).counts_rows("x"));
  EXPECT_FALSE(column_of({"1947", "1948", "1949"}).counts_rows("x"));
  EXPECT_FALSE(column_of({"1", "2", "4"}).counts_rows("x"));
  EXPECT_FALSE(column_of({"1", "2", "2", "3"}).counts_rows("x"));
}

}  // namespace
}  // namespace mktfhe::tables
