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
       }) {
    EXPECT_EQ(numbers_of(cells), "-1|19787") << cells[0];
  }
  EXPECT_EQ(numbers_of({"2000-02-29", "", "01/01/1970"}), "11016|0");
}

TEST(Dates, CountATimeAsPartOfItsDay) {
  for (const char* cell : {"2024-03-05 18:00", "2024-03-05T18:00:00.01Z", "5 Mar 2024, 6:00 pm",
                           "2024-03-05 23:30:00+05:30", "2024-03-06T04:00+10",
                           "2024-03-05 10:00:00 -0800", "2024-03-05 18:00:00 UTC"}) {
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

}  // namespace
}  // namespace mktfhe::tables
