// Columns of true and false, of dates, and of text.
#include <gmock/gmock.h>

#include <string>
#include <utility>
#include <vector>

#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

using Texts = std::vector<std::string>;

std::string numbers_of(const Texts& cells) {
  return read_all(Table::from_columns("data", {{"x", cells}}, {.drop_missing = true}), {"x"}).rows;
}

TEST(Booleans, AreOneAndZeroInAnyLetterCase) {
  EXPECT_EQ(numbers_of({"TRUE", "false", "NA", "Yes", "no", "1"}), "1|0|1|0|1");
  EXPECT_THAT([] { numbers_of({"yes", "no", "2"}); },
              refuses_with(R"("2" is neither true nor false)"));
  const Table table = table_of("a,b,y\nyes,yes,1\nno,maybe,2\n");
  EXPECT_EQ(table.kind_of("a"), ColumnKind::boolean);
  EXPECT_EQ(table.kind_of("b"), ColumnKind::text);
  EXPECT_EQ(table.numeric_columns(), Texts{"y"});
}

TEST(Dates, CountDaysFrom1970) {
  for (const Texts& cells : std::vector<Texts>{
           {"1969-12-31", "2024-03-05"},
           {"1969/12/31 00:00:00", "2024-03-05T00:00:00.000Z"},
           {"31/12/1969", "05/03/2024"},
           {"31.12.1969", "5.3.2024"},
           {"12/31/1969 12:00:00 AM", "3/5/2024 0:00"},
           {"31-Dec-1969", "05MAR2024"},
           {"December 31st, 1969", "Mar. 5, 2024"},
           {"Wednesday, December 31, 1969", "Tue 5 Mar 2024"},
           {"Wed 31/12/1969", "Tues. 05/03/2024"},
       }) {
    EXPECT_EQ(numbers_of(cells), "-1|19787") << cells[0];
  }
  EXPECT_EQ(numbers_of({"2000-02-29", "", "01/01/1970"}), "11016|0");
}

TEST(Dates, CountATimeAsPartOfItsDay) {
  for (const char* cell :
       {"2024-03-05 18:00", "2024-03-05T18:00:00.01Z", "5 Mar 2024, 6:00 pm",
        "2024-03-05 23:30:00+05:30", "2024-03-06T04:00+10", "2024-03-05 10:00:00 -0800",
        "2024-03-05 18:00:00 UTC", "05MAR2024:18:00:00", "Tue, 05 Mar 2024 18:00:00 GMT"}) {
    EXPECT_EQ(numbers_of({cell}), "19787.75") << cell;
  }
  EXPECT_EQ(numbers_of({"1970-01-01 12:00:01 PM", "1969-12-31 23:59:59.5"}), "0.500012|-0.000006");
}

TEST(Dates, ThatAreInDoubtAreRefused) {
  for (const auto& test : std::vector<std::pair<Texts, std::string>>{
           {{"01/01/2024", "01/02/2024"}, R"(row 2, column "x": "01/02/2024" is ambiguous)"},
           {{"13/01/2024", "01/13/2024", "01/02/2024"}, "whether the day or the month comes first"},
           {{"25/03/24"}, "does not show its century"},
           {{"2023-02-29"}, "is not a date of the calendar"},
           {{"2024-03-05", "2024-03-05 24:30"}, R"("2024-03-05 24:30" is not a date)"},
           {{"2024-03-05", "2024-03-05 14:30 EST"}, "is not a date"},
           {{"2024-03-05", "2024-03-06", "45358"}, R"("45358" is not a date)"},
       }) {
    EXPECT_THAT([&] { numbers_of(test.first); }, refuses_with(test.second));
  }
}

TEST(Texts, AreCleanedAndMayBeMissing) {
  const Table table =
      table_of("g;n;y\n New  York ;4,0;1\nNA;4;2\nNone;10;3\n\x1b;6;4\n", {.drop_missing = true});
  Texts cells;
  table.for_each_row({.texts = {"g", "n"}}, [&](const Row& row) {
    cells.insert(cells.end(), row.texts.begin(), row.texts.end());
  });
  EXPECT_EQ(cells, (Texts{"New York", "4", "None", "10", "\\x1b", "6"}));
}

TEST(Texts, MakeATableWithoutAnyNumber) {
  const Texts names{"sex", "size"};
  for (const char* bytes : {
           "sex,size\nM,S\nF,L\n",
           "Survey,\n,\nsex,size\nM,S\nF,L\n",
           "# Exported: 2024-03-05\n# sex, by size\nsex;size\nM;S\nF;L\n",
           "Year,2024\nsex,size\nM,S\nF,L\nSource: our own\n",
           "town;sex;size\nEly, Cambs, UK;M;S\nPau, Aquitaine, France;F;L\n",
           "Table 1\nsex  size\nM    S\nF    L\n",
           "town      sex  size\nNew York  M    S\nEly       F    L\n",
       }) {
    std::string cells;
    Table::from_bytes("data", bytes, {}, names).for_each_row({.texts = names}, [&](const Row& row) {
      cells += row.texts[0] + row.texts[1];
    });
    EXPECT_EQ(cells, "MSFL") << bytes;
  }
}

TEST(Texts, ALevelWithItsColumnsNameIsNoHeader) {
  const Texts names{"treatment", "kids", "cured"};
  const Table table = Table::from_bytes(
      "data", "treatment,kids,cured\ntreatment,many,yes\ncontrol,0,no\ncontrol,1,yes\n", {}, names);
  EXPECT_EQ(table.columns(), names);
  EXPECT_EQ(read_all(table, {"cured"}).rows, "1|0|1");
}

TEST(Texts, KeepAGradesMinusAndSayWhenTwoCodesAreOneNumber) {
  Texts cells;
  const Reading reading =
      table_of("g,y\n2-,1\n1.1,2\n1.2,3\n1.10,4\n1.20,5\n")
          .for_each_row({.texts = {"g"}}, [&](const Row& row) { cells.push_back(row.texts[0]); });
  EXPECT_EQ(cells, (Texts{"2-", "1.1", "1.2", "1.1", "1.2"}));
  EXPECT_THAT(reading.notes, testing::ElementsAre(testing::HasSubstr(
                                 R"(line 5, column "g": "1.10" and "1.1" are one number)")));
}

TEST(Texts, AreNotTheTimesOfSplitTimestamps) {
  const Table table = table_of("when y\n2024-03-25 14:30 3\n2024-03-26 11:30 4\n");
  EXPECT_EQ(read_all(table, {"y"}).rows, "3|4");
  EXPECT_THAT([&] { table.for_each_row({.texts = {"when"}}, [](const Row&) {}); },
              testing::ThrowsMessage<DataError>(testing::HasSubstr(R"("2024-03-25 14:30")")));
}

TEST(Dates, ThatStandInForNoneGetANote) {
  const auto noted = testing::Contains(testing::HasSubstr("looks like a code for a missing one"));
  for (const std::string cell : {"9999-12-31", "12/30/1899", "1900-01-01 00:00:00", "0001-01-01"}) {
    const std::string bytes = "y,x\n1,2024-03-25\n2," + cell;
    EXPECT_THAT(read_all(table_of(bytes)).reading.notes, noted) << cell;
    const Contents declared = read_all(table_of(bytes, {.drop_missing = true, .missing = {cell}}));
    EXPECT_EQ(declared.rows, "19807 1");
    EXPECT_THAT(declared.reading.notes, testing::Not(noted));
  }
}

TEST(MissingCodes, MatchNoCellThatOnlyComesToTheirValue) {
  const TableOptions options{.drop_missing = true, .missing = {"-999", "99", "0"}};
  EXPECT_EQ(read_all(table_of("x,y\n1967-04-08,no\n-999,yes\n1970-01-01,yes\n", options)).rows,
            "-999 0|0 1");
  EXPECT_EQ(read_all(table_of("x;y\n99.000;1,5\n99;2\n99,0;3\n", options)).rows, "99000 1.5");
  EXPECT_EQ(read_all(table_of("x,y\n99.000,1.5\n-999.000,2\n7.125,3\n", options)).rows, "7.125 3");
}

TEST(MissingCodes, OfASelectionHideNeitherKindNorMark) {
  const TableOptions options{.drop_missing = true};
  const Texts x{"yes", "n/d", "no", "no", "no"};
  const Texts y{"1,5", "2", "-99.9", "-99.9", "1.250"};
  for (const Table& table :
       {table_of("x;y\nyes;1,5\nn/d;2\nno;-99.9\nno;-99.9\nno;1.250\n", options),
        Table::from_columns("data", {{"x", x}, {"y", y}}, options)}) {
    std::string rows;
    table.for_each_row({.numbers = {"x", "y"}, .missing = {"n/d", "-99.9"}}, [&](const Row& row) {
      rows += row.values[0].to_string() + ' ' + row.values[1].to_string() + '|';
    });
    EXPECT_EQ(rows, "1 1.5|0 1250|");
  }
}

TEST(Names, TakeNoMinimumForMinutes) {
  const Table table = table_of("temp (max),temp (min),run (min)\n5,1,30\n");
  EXPECT_EQ(read_all(table, {"temp (min)", "run"}).rows, "1 30");
  EXPECT_THAT([&] { table.column_name("temp"); },
              testing::ThrowsMessage<DataError>(testing::HasSubstr("columns 1 and 2")));
}

}  // namespace
}  // namespace mktfhe::tables
