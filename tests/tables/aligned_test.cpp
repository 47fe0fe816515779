// Columns aligned with blanks, where a space may part two cells or two words of one.
#include <gmock/gmock.h>

#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

TEST(AlignedTable, IsReadByPositionWhereBlanksDoNotTellCellsApart) {
  for (const char* bytes : {
           "                x    y\nMazda RX4     1.5   -2\nHornet 4 Door 3.0 1200\n",
           "     x       name    y\n0  1.5  Zoë Smith   -2\n1  3.0      Al Li 1200\n",
           "year    y   x      name\n2011   -2 1.5 Bob Smith\n2012 1200 3.0    Eve Wu\n",
           "             x    y\nMazda RX4  1.5   -2\nDatsun 710 3.0 1200\n",
           "  site   x    y\nPlot 1 1.5   -2\nPlot 2 3.0 1200\n",
           "x    note  y\n1.5        -2\n3    late  1200\n",
       }) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read_all(table_of(bytes)).rows, "1.5 -2|3 1200");
  }
  const char* gap = "n  x  y\na  1  2\nb     7\nc  3  4\n";
  EXPECT_EQ(read_all(table_of(gap, {.drop_missing = true})).rows, "1 2|3 4");
}

TEST(AlignedTable, KeepsAllTheWordsOfATextThatReachesPastItsName) {
  for (const char* bytes : {
           "  x               g y\n1 5        New York 1\n2 4 San Luis Obispo 0\n",
           "  s               g y\n1 M        New York 1\n2 F San Luis Obispo 0\n",
           "           d               g y\n1 2024-06-28        New York 1\n"
           "2 2024-02-19 San Luis Obispo 0\n",
           "g               s y\nNew York        M 1\nSan Luis Obispo F 0\n",
       }) {
    std::string cells;
    table_of(bytes).for_each_row({.texts = {"g"}},
                                 [&](const Row& row) { cells += row.texts[0] + "|"; });
    EXPECT_EQ(cells, "New York|San Luis Obispo|") << bytes;
  }
}

TEST(AlignedTable, TitlesAndFootnotesMayHoldNumbers) {
  const std::vector<std::string> names{"x", "y"};
  for (const char* bytes : {
           "Table 1\nn         x y\nAnn Lee   1 2\nBob       2 4\nCy Young 10 6\n",
           "n         x y\nAnn Lee   1 2\nBob       2 4\nCy Young 10 6\nSource: Motor Trend 1974\n",
           "n         x   y\nAnn Lee   1   2\nBob       2   4\nCy Young  10  6\nData collected in "
           "2023\n",
       }) {
    SCOPED_TRACE(bytes);
    const Contents contents = read_all(Table::from_bytes("data.csv", bytes, {}, names));
    EXPECT_EQ(contents.rows, "1 2|2 4|10 6");
    EXPECT_THAT(contents.reading.notes, testing::ElementsAre(testing::HasSubstr("skipped")));
  }
}

TEST(AlignedTable, RowsPastThoseThatShowedTheFixedColumnsMustKeepToThem) {
  std::string bytes = "name               x y\n";
  for (int i = 0; i < 400; ++i) {
    bytes += i % 2 == 0 ? "Al Li              1 2\n" : "Eve               10 2\n";
  }
  EXPECT_THAT(read_all(table_of(bytes + "Al Li the 3rd 7000.5 9\n")).rows,
              testing::EndsWith("|7000.5 9"));
  EXPECT_THAT([&] { read_all(table_of(bytes + "Eve       5  6\n")); },
              refuses_with("line 402: the row does not line up"));
}

TEST(AlignedTable, AccentsAndAnOverlongCellDoNotPassForAnEmptyOne) {
  for (const char* bytes : {" x y      n\n 1 5 Zürich\n 2 6   Łódź\n30 7   Łódź\n",
                            "x  y n\n1  5 Ely\n2  6 Pau\n30  7 Aix\n",
                            "n     x g  y\nAl    1 a  5\nBo    2 b  6\nCaroline 30 c  7\n"}) {
    EXPECT_EQ(read_all(table_of(bytes)).rows, "1 5|2 6|30 7");
  }
}

TEST(AlignedTable, AnEmptyCellIsFoundAlthoughALabelMakesUpTheCount) {
  for (const char* bytes : {
           "site    x  y\nNorth   1  2\nPlot 9     7\nSouth   3  4\n",
           "site      x  y\nNorth     1  2\nNew York  7\nSouth     3  4\n",
           "x  y  site\n1  2  North\n7     9 Elms\n3  4  South\n",
           "    name  x y\n1  Alice  1 2\n2 Plot 9    4\n3    Eve  3 4\n",
           " site    x    y\nNorth   1.0   2\nPlot 9        7\n Elm     3   4.0\n",
           ("x   y   remark\n1   2   ok\n9       12 left\n"
            "3   4   ok\n8       3 left\n7       5 left\n"),
       }) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read_all(table_of(bytes, {.drop_missing = true})).rows, "1 2|3 4");
    EXPECT_THAT([&] { read_all(table_of(bytes)); }, refuses_with("line 3, column"));
  }
  const Table remarks = table_of(
      "x      z      y      remark\n3      5      14.2   ok\n7      2      19.1   ok\n"
      "9             24.8   12 left\n12     9      37.0   ok\n",
      {.drop_missing = true});
  EXPECT_EQ(read_all(remarks, {"x", "z", "y"}).rows, "3 5 14.2|7 2 19.1|12 9 37");
}

TEST(AlignedTable, ARowPastTheFirstIsHeldToTheirColumns) {
  std::string bytes = "site     x      y      remark\n";
  for (int i = 0; i < 400; ++i) {
    bytes += "North    1      2.5    ok\n";
  }
  for (const char* row : {"Plot 9          2.5    ok\n", "North           2.5    12 left\n",
                          "North           2.5    12  left\n"}) {
    EXPECT_THAT([&] { table_of(bytes + row); }, refuses_with("line 402, column"));
  }
  for (const char* row : {"Longbirchwood-on-Sea 7      9      ok\n", "Al 7 9 ok\n"}) {
    EXPECT_THAT(read_all(table_of(bytes + row)).rows, testing::EndsWith("|7 9"));
  }
}

TEST(AlignedTable, RunsOfTabsThatPadCellsAreNoEmptyOnes) {
  for (const char* bytes : {
           "site\t\tx\ty\tn\nAsh\t\t3\t14.2\t1\nLongbirchwood\t7\t19.1\t2\t\nOak\t\t4\t20.3\t1\n",
           "sitename\tx\ty\tn\nAsh\t\t3\t14.2\t1\nLongbirchwood\t7\t19.1\t2\t\nOak\t\t4\t20.3\t1\n",
           "site\t\tx\ty\t\nAsh\t\t3\t14.2\t\nNew Birchwood\t7\t19.1\t\t\nOak\t\t4\t20.3\t\n",
       }) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read_all(table_of(bytes)).rows, "3 14.2|7 19.1|4 20.3");
  }
  EXPECT_THAT(
      [] { table_of("site\t\tx\ty\nAsh\t\t3\t1\nLongbirchwood\t7\t2\t\n", {.delimiter = '\t'}); },
      refuses_with("line 3: a cell stands in a column without a name"));
}

TEST(AlignedTable, TheNumberOfALabelIsNoColumn) {
  for (const char* bytes : {"block x y\nPlot 1 3 14.2\nPlot 2 7 19.1\n",
                            "site x y\nArea 51 3 14.2\nRoute 66 7 19.1\n"}) {
    const Table table = table_of(bytes);
    EXPECT_THAT([&] { read_all(table, table.numeric_columns()); },
                refuses_with("may be the end of labels such as"));
    EXPECT_EQ(read_all(table).rows, "3 14.2|7 19.1");
  }
  EXPECT_EQ(read_all(table_of("x y\nAnn 3 14.2\nBo 7 19.1\n")).rows, "3 14.2|7 19.1");
  EXPECT_THAT([] { table_of("x y z site\n1 3 14.2 Plot 1\n2 7 19.1 Plot 2\n"); },
              refuses_with("line 2: the row has 5 cells"));
}

TEST(AlignedTable, RefusesARowThatCouldBeMisread) {
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {"  name   x y\n Alice 1.0 2\nPlot 9 9.5\n   Eve 3.0 4\n",
            R"(line 3, column "x": "Plot 9" stands like one cell)"},
           {"site  x  y\nChristopher  1  2\nPlot 9    7\nAl  3  4\nAmsterdam  5  6\n",
            R"(line 3, column "x": "Plot 9" stands like one cell)"},
           {"n      x    y\na    950  120\nb  1 200\nc    800  140\n",
            R"(line 3, column "y": "1 200" stands like one cell)"},
           {"n\tx\ty\nAl\t1\t2\nAmsterdam 9\t3\nEve\t4\t5\n",
            R"(line 3, column "x": "Amsterdam 9" stands like one cell)"},
           {"n\t\tx\ty\nChristopher\t1\t2\nBo\t\t4\t5\nAlexandria\t6\t7\nPlot 9\t\t3\n",
            R"(line 5, column "x": "Plot 9" stands like one cell)"},
           {"    x y\n  100 2\n  200 4\n1 300 9\n", "line 4: the row has 3 cells"},
           {"x y\n1 2\n2 4\n3 6 k\n4 8\n", "line 4: the row has 3 cells"},
           {"n         x y\nAnn Lee   1 2\nBob       2 4\nCy Young 10 6\nEd 5 7\n",
            R"(line 5, column "x": the value is missing)"},
           {"year   y  x\n2011 2.5 12 7\n2012 3.1 15 8\n", "line 2: the row has 4 cells"},
           {"n    x  y\nAl   1  2\nBo Li 3 4\nEve  5  6\n", "line 3: the row has 4 cells"},
           {"n      x  y\nAl Li  1  2\nBo Wu  3  4\nCy Young 5 6\n", "line 4: the row has 1 cell"},
           {"n  x  y\na  1  2\nb     7\nc  3  4\n", R"(line 3, column "x": the value is missing)"},
           {"n x y\na 10 2\nb 7\nc 3 4\n", "or has an empty cell that needs NA"},
       }) {
    EXPECT_THAT([&] { read_all(table_of(test.first)); }, refuses_with(test.second));
  }
}

TEST(Aligned, StatasBoxIsRead) {
  EXPECT_EQ(read_all(table_of("     +--------------------------+\n"
                              "     | make           x       y |\n"
                              "     |--------------------------|\n"
                              "  1. | Buick        3.3     7.6 |\n"
                              "  2. | AMC Pacer    6.8    22.4 |\n"
                              "     |--------------------------|\n"
                              "  3. | Buick        6.1      14 |\n"
                              "     +--------------------------+\n"))
                .rows,
            "3.3 7.6|6.8 22.4|6.1 14");
}

}  // namespace
}  // namespace mktfhe::tables
