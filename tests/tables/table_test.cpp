#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <thread>

#include "tables/src/records.hpp"
#include "tests/support/scratch_folder.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

using namespace std::string_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string widened(std::string_view ascii, std::size_t width, bool big_endian) {
  std::string bytes(ascii.size() * width, '\0');
  for (std::size_t i = 0; i < ascii.size(); ++i) {
    bytes[i * width + (big_endian ? width - 1 : 0)] = ascii[i];
  }
  return bytes;
}

constexpr const char* clean_file = "x,y\n1.5,-2\n3,1200\n";
constexpr const char* clean_rows = "1.5 -2|3 1200";

TEST(Table, ReadsOrdinaryDialectsWithoutRemark) {
  for (const std::string& bytes : std::vector<std::string>{
           clean_file,
           "x,y\r\n1.5,-2\r\n3,1200",
           "x,y\n1.500,-2\n3.000,1200\n",
           "x,y\r1.5,-2\r3,1200\r\r\x1a",
           "\xef\xbb\xbf\"X\",\"Y\"\n\"1.5\",\"-2\"\n\"3\",\"1,200.0\"\n",
           "\xff\xfe" + widened(clean_file, 2, false),
           "\xfe\xff" + widened(clean_file, 2, true),
           "\xff\xfe\0\0"s + widened(clean_file, 4, false),
           widened(clean_file, 2, false),
           "x;y\n1,5;-2\n3;1.200,0\n",
           "x;y\n1,5;\u22122\n3\u00a0;1\u00a0200\n",
           "sep=|\nx|y\n1.5|-2\n3|1200\n",
           "y\tx\n-2\t1,5\n1200\t3\n",
           "  x      y\n1.5     -2\n  3   1200  \n",
           "car name    x     y\nFiat 128    1.5   -2\nVolvo       3     1200\n",
           " x , y \n 1.5 , \"-2\" \n 3 , 1.2e3 \n",
           "x,y,\n1.5,-2,\n3,1200,\n,,\n,,\n",
           "x,y\n1.5,-2,\n3,1200,\n",
           "x,y\n1.5,-2,\n3,1200\n",
           ",,\n,x,y\n,1.5,-2\n,3,1200\n",
           "\"\",\"x\",\"y\"\n\"1\",1.5,-2\n\"2\",3,1200\n",
           "n,x,n,y\n5\" nail,1.5,\"a, \"\"b\"\"\",-2\n6\" nail,3,c,1200\n",
           "# x y\n1.500000000000000000e+00 -2e+00\n3e+00 1.2e+03\n",
           "x,y\n$1.50,-2\n3,1200\n",
           "site    x    y\nPlot 1  1.5  -2\nPlot 2  3    1200\n",
           "town  x    y\nAix   1.5  -2\nPau   3    1 200\n",
           "heat\tx\ty\n10\t\t1.5\t-2\n20\t\t3\t1200\n",
           "n        x    y\nAl     1.5   -2\nLincoln 3  1200\n",
           "n      x    y\nAnna   1.5  -2\nAl 3 1200\n",
           "n            x     y\n札幌       1.5    -2\n北海道東部   3  1200\n",
           "  x           n     y\n1.5         Ely    -2\n  3 Ærøskøbing   1200\n",
           "  x     y name\n1.5    -2 Al\n  3  1200 Bob\n",
           "n   x     y\nAmsterdam   1.5    -2\nOslo 3.000  1200\n",
           "Data:   x     y\n      1.5    -2\n        3  1200\n",
       }) {
    SCOPED_TRACE(bytes);
    const Contents contents = read_all(table_of(bytes));
    EXPECT_EQ(contents.rows, clean_rows);
    EXPECT_THAT(contents.reading.notes, IsEmpty());
  }
}

TEST(Table, SaysWhatItSkipsOrAssumes) {
  for (const auto& [bytes, note] : std::vector<std::pair<std::string, std::string>>{
           {"Sales, 2024\n\nx,y\n1.5,-2\n3,1200\n", "line 1: skipped 1 line above the table"},
           {"Station,12\nBy,Office\nx,y\n1.5,-2\n3,1200\n", "skipped 2 lines above"},
           {"Sales, by year\nx;y\n1,5;-2\n3;1200\n", "skipped 1 line above"},
           {"x,y\nkg,(years)\n1.5,-2\n3,1200\n", "line 2: skipped a row of units"},
           {"x,y\n1.5,-2\n\n,\n3,1200\n", "line 3: skipped 2 empty rows"},
           {"#x y\n1.5 -2\n# halfway\n3 1200\n", "line 3: skipped 1 comment"},
           {"x,y\n1.5,-2\nx,y\n3,1200\n", "line 3: skipped 1 repeated header"},
           {"| x | y |\n|---|--:|\n| 1.5 | -2 |\n| 3 | 1200 |\n", "line 2: skipped 1 ruled line"},
           {"n,x,y\na,1.5,-2\nb,3,1200\nTotal,4.5,1198\n", "line 4: skipped \"Total 4.5 1198\""},
           {"n,x,y\na,1.5,-2\nb,3,1200\nTOTAL:,2.25,1198\n", "line 4: skipped \"TOTAL: 2.25"},
           {"x,y\n1.5,-2\n3,1200\nMean,599\n", "line 4: skipped \"Mean 599\""},
           {"x,y\n1.5,-2\n3,1200\n\nSource: Office, 2004, p. 3\n", "line 5: skipped \"Source"},
           {"n,x,y\na,1.5,-2\nMax,3,1200\n", "line 3: read 1 row labelled like a total"},
           {"x,y,n\n1.5,-2,\"7 High St,\r\nEly, UK\"\n3,1200,c\n",
            "line 2: read 1 row with a line break"},
           {"\"x\" \"y\"\n\"1\" 1.5 -2\n\"a \\\"b\\\" c\" 3 1200\n", "one name short"},
           {"    x      y\n1 1.5     -2\n2 3.0   1200\n", "one name short"},
           {"x;y\n1,5;-2\n3;1.200\n", R"(column "y": "1.200" is read as thousands)"},
           {"     x     y\n7  1.5    -2\n2  3.0  1200\n", "one name short"},
           {"\"x\"\t\"n\"\t\"y\"\n\"1\"\t1.5\t\t-2\n\"2\"\t3\t\t1200\n", "one name short"},
           {"x\tn\ty\n1\t1.5\t\t-2\n2\t3\t\t1200\n", "one name short"},
           {"\"x\" \"y\" \"n\"\n\"1\" 1.5 -2 \"\"\n\"2\" 3 1200 \"\"\n", "one name short"},
           {"x\ty\tgroup\nAnn\t1.5\t-2\tu\nBo\t3\t1200\tv\n", "one name short"},
           {"Survey 2020\nx\ty\n1.5\t-2\n3\t1200\n", "skipped 1 line above"},
           {"x,y,n\n\"1\",1.5,-2,\n\"2\",3,1200,\n", "one name short"},
           {"x\tn\ty\n1\t1.5\t\t-2\n2\t3\t\t1200\n\nSource: ONS 2020\n", "one name short"},
           {"x,y\nmg/kg,t/ha\n1.5,-2\n3,1200\n", "line 2: skipped a row of units"},
           {"id,x,y\n1,1.5,-2,\n2,3,1200,\n", R"(column "id" counts the rows)"},
           {"n,x,y\na,1.5,-2\nb,3,1200\nMean,2,600\nSD,1,850\n", "line 4: skipped \"Mean 2 600"},
           {"x,y\n-,-\n1.5,-2\n3,1200\n", "line 2: skipped a row of units"},
           {"x,y\ns,m\n1.5,-2\n3,1200\n", "line 2: skipped a row of units"},
           {"x,y\n1.5,-2\n3,1200\nSource: ONS, 2020\n", "line 4: skipped \"Source: ONS 2020\""},
           {"x    y\n1.5  -2\n3    1200\n\n2 rows selected.\n", "line 5: skipped \"2 rows"},
           {"n,x,y\na,1.5,-2\nb,3,1200\nMean,2.25,599\nStandard deviation,1.06,850\n",
            "line 5: skipped \"Standard deviation"},
           {"n,x,y\na,1.5,-2\nb,3,1200\nMin,1.5,-2\nMax,3,1200\n", "line 4: skipped \"Min"},
           {"x,y\n\"1,500\",\"-2,0\"\n\"3,000\",1200\n", R"("1,500" is read as a fraction)"},
           {"x,y\n1.500,-2\n3,1200\n", R"("1.500" is read as a fraction)"},
           {"x,y\n€1.500,-2\n€3.000,1200\n", R"("€1.500" is read as a fraction)"},
           {"n  x    y\na  1.5  -2\nb  3    1200\n\n2 rows selected.\n",
            "line 5: skipped \"2 rows"},
           {"      x     y\n  <dbl> <int>\n1   1.5    -2\n2     3  1200\n", "a row of units"},
           {"x,y\n1.5,(2)\n3,1200\n", "\"(2)\" is read as negative"},
           {"x,y\n1.5%,-2\n3%,1200\n", "read as 5, not 0.05"},
           {"x;y;Gr\xf6\xdf\n1,5;-2 \x80;a\n3;1200 \x80;b\n", "read as Windows-1252"},
       }) {
    SCOPED_TRACE(bytes);
    const Contents contents = read_all(table_of(bytes));
    EXPECT_EQ(contents.rows, clean_rows);
    EXPECT_THAT(contents.reading.notes, Contains(HasSubstr(note)));
  }
}

TEST(Table, RefusesWhatIsWrongOrAmbiguousByPlaceAndCause) {
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {"x,y\n1,2\n3,four\n5,6\n", R"(data.csv, line 3, column "y": "four" is not a number)"},
           {"x,y\nabout 1,2\n3,4\n5,6\n", R"(line 2, column "x": "about 1" is not a number)"},
           {"x,y\n1,2\n3,4\nfive,six\n", R"(line 4, column "x": "five" is not a number)"},
           {"x,y\none,two\n3,4\n5,6\n", "the words on line 2 are not numbers"},
           {"x,y\n1,2\n-Inf,4\n", R"(line 3, column "x": "-Inf" is not a finite number)"},
           {"x,y\n1,2\n1e150,4\n", "too large"},
           {"x,y\n1,2\n?,4\n", R"(line 3, column "x": the value is missing ("?"); `drop_missing`)"},
           {"x,y,n\n1,2,\"a\nb\"\n3,\x1b[2J,c\n", R"(line 4, column "y": "\x1b[2J")"},
           {"x,y\n1\n2,3\n4,5\n", "line 2: the row has 1 cell but the table has 2 columns"},
           {"x,y\n1,2\n3", R"(line 3: the row has 1 cell but the table has 2 columns; it ends)"},
           {"x,y\n1,2\nSecond half\n3,4\n", "line 3: the row has 1 cell"},
           {"x,y\n1,2,5\n2,3,5\n3,4,5\n", "line 2: the row has 3 cells"},
           {"x,y,note\n1,900,\n2,1,200,\n3,950,\n", "line 3: the row has 4 cells"},
           {"x;y\n1,234;5\n2,345;6\n",
            "`decimal` point if it is 1234, or `decimal` comma if it is 1.234"},
           {"x;y\n12;5\n2.345;6\n", R"(line 3, column "x": "2.345" is ambiguous)"},
           {"x,y\n\"1,234\",5\n7,6\n", "is ambiguous"},
           {"x;y\n1,5;5\n2.5;6\n3,5;7\n",
            R"(line 3, column "x": "2.5" is not a number with the decimal comma)"},
           {"x,y\n1.5,\"1,200\"\n2,\"2,400\"\n3,\"3,10\"\n", R"("1,200" is ambiguous)"},
           {"answers,x,y\n\"1,3\",1,950\n2,2,\"1,900\"\n", R"("1,900" is ambiguous)"},
           {"n,x,y,z\na,1,2,9,\nb,2,4,3,check\nc,3,7,5,\n", "line 3: the row has 5 cells"},
           {"n,x,y\na,1,2,late\nb,2,4,check\n", "line 2: the row has 4 cells"},
           {"town,x,y\nAix,1,200,7\nPau,2,100,12\n", "line 2: the row has 4 cells"},
           {"Trial one\nx,y,z\n1,2\n2,5\n", "line 3: the row has 2 cells"},
           {"n,x,y\na,1,2\nb,3,6\nc,2,5\nd,2,3\nMean,2,4\nSpread,2,4\n",
            "line 6: a mean stands among the rows"},
           {"sex,x,y\nM,,\nF,2,14\n", R"(line 2, column "x": the value is missing)"},
           {"n,x,y\nAnn,-,-\nBo,2,14\n", R"(line 2, column "x": the value is missing)"},
           {"n,x,y\na,1,2\n# a, \"b\nb,2,5\n# c\"\nd,4,9\n", "line 3: a quote in this comment"},
           {"n,x,y\na,1,2\nb,3,4\nMax,5,9\nZoe,3\n", "line 5: the row has 2 cells"},
           {"v;x;y\n1.1;1;950\n1.2;2;2.350\n", R"(line 3, column "y": "2.350" is ambiguous)"},
           {"x,y\n950,1\n1.200,2\n", R"(line 3, column "x": "1.200" is ambiguous)"},
           {"x\ty\n950\t1\n1.200\t2\n", R"(line 3, column "x": "1.200" is ambiguous)"},
           {"x,y\n5%,1\n0.07,2\n", R"("0.07" is not in %)"},
           {"x,y\n$5,1\n€7,2\n", R"("€7" is not in $)"},
           {"n,x,y\na,1,2\nb,3,4\nSubtotal,4,6\nc,5,5\n", "line 4: a total stands among the rows"},
           {"n,x,y\n\"a,1,2\nb,2,3\n\"c,3,4\n", "line 2, column 1: a quote is not closed before"},
           {"n,x,y\na,1,2\n\"b,2,3\n", "line 3, column 1: a quote is never closed"},
           {"n,x,y\n\",1,2\nb,2,3\n\",3,4\nd,5,6\n",
            "line 2, column 1: the quote that opens here takes in"},
           {"x,y\n1,2\n\"3\"5,4\n6,7\n", R"(line 3, column "x": ""3"5" is not a number)"},
           {"x,y,\n1,2,\n3,5,6\n7,8,\n", "line 3: a number stands after the last named column"},
           {"x,y,x\n1,2,3\n", R"(columns 1 and 3 are both called "x")"},
           {"a,y\n1,2\n", R"(no column "x"; its header on line 1 has "a", "y")"},
           {"1,2\n3,4\n", R"(so the columns are called "V1", "V2")"},
           {"x,y\n", "no rows below its header"},
           {"", "data.csv is empty"},
           {"\xef\xbb\xbf \n\n", "data.csv is empty"},
           {"\xef\xbb\xbfx,y\n1,2\n3,\xff\n", "line 3: the text is not UTF-8"},
           {"x,y\n1,2\n3,4\0\n"s, "line 3, column 2: a zero byte"},
           {"PK\x03\x04\x14", "save the sheet as CSV"},
           {"\x1f\x8b\x08", "gzip"},
           {"x,y" + std::string(RecordReader::max_columns, ',') + "\n1,2\n",
            "limit of 4096 columns"},
           {"x,y\n1," + std::string(RecordReader::max_cell_bytes + 1, '9'), "limit of 65536 bytes"},
       }) {
    EXPECT_THAT([&] { read_all(table_of(test.first)); }, refuses_with(test.second));
  }
}

TEST(Table, OptionsOverrideDetection) {
  const char* ambiguous = "x;y\n1,234;5\n";
  EXPECT_EQ(read_all(table_of(ambiguous, {.decimal = '.'})).rows, "1234 5");
  EXPECT_EQ(read_all(table_of(ambiguous, {.decimal = ','})).rows, "1.234 5");
  EXPECT_EQ(read_all(table_of("x:y\n1:2\n", {.delimiter = ':'})).rows, "1 2");
  EXPECT_THAT(table_of("\xe8,y\n1,2\n", {.encoding = "windows-1250"}).columns(),
              ElementsAre("č", "y"));
  for (const char* encoding : {"klingon", "", "UTF-8//IGNORE"}) {
    EXPECT_THAT([&] { table_of(clean_file, {.encoding = encoding}); },
                refuses_with("unknown encoding"));
  }
  EXPECT_EQ(parse_delimiter("\\t"), '\t');
  EXPECT_EQ(parse_decimal_mark("Comma"), ',');
  EXPECT_THAT([] { parse_delimiter("1"); }, refuses_with("not a delimiter"));
  EXPECT_THAT([] { parse_decimal_mark(";"); }, refuses_with("not a decimal mark"));
}

TEST(Table, DropsRowsOnlyForMissingValuesInUsedColumns) {
  const TableOptions drop{.drop_missing = true};
  const auto [rows, reading] = read_all(table_of("x,y,z\n1,2,NA\nNA,3,1\n4,,1\n5,6,?\n", drop));
  EXPECT_EQ(rows, "1 2|5 6");
  EXPECT_EQ(reading.dropped, 2);
  EXPECT_THAT(reading.notes,
              ElementsAre(HasSubstr("dropped 2 rows with a missing value, the first on line 3")));
  EXPECT_THAT([&] { read_all(table_of("x,y\n1,2\nNA,oops\n", drop)); }, refuses_with("oops"));
  EXPECT_THAT(
      [&] { read_all(table_of("x,y\n1,NA\n", drop)); },
      refuses_with(R"(no row is left, since each has a missing value; column "y" lacks 1)"));
}

TEST(Table, KeepsALastRowThatOnlyResemblesASummary) {
  for (const std::string label : {"Max", "Total", "Average"}) {
    EXPECT_EQ(read_all(table_of("n,x,d,y\na,1,1,2\nb,3,0,4\n" + label + ",7,1,13\n")).rows,
              "1 2|3 4|7 13");
  }
}

TEST(Table, TellsCategoriesAndNamesFromSummaries) {
  for (const char* bytes : {
           "sex,year,x,y\nTotal,2018,1,10\nTotal,2019,2,14\nTotal,2020,3,17\nTotal,2021,4,22\n",
           "\"\",n,x,y\n1,a,1,10\n2,b,2,14\n3,All,3,17\n4,c,4,22\n",
           "n,x,y\nAnn,1,10\nBo,2,14\nMax Born,3,17\nMax Weber,4,22\n",
           "n,x,y\nIA,1,10\nMN,2,14\nND,3,17\nSD,4,22\nTotal,10,63\n",
           "n,r,x,y\nIA,Poor,1,10\nMN,Poor,2,14\nSD,Good,3,17\nTN,Average,4,22\n",
           "sex,n,x,y\nAll,N,1,10\nAll,S,2,14\nAll,E,3,17\nAll,W,4,22\nAll,Total,10,63\n",
           "n,x,y\nIA,1,10\nSD,2,14\nTN,3,17\nTX,4,22\nMean,2.5,15.75\nSD,1.29,5.06\n",
           "n,x,y\na,1,10\nb,2,14\nc,3,17\nd,4,22\ncount,4,4\nmean,2.5,15.75\nstd,1.29,5.06\n",
           "trim,x,y\nMini,1,10\nPro,2,14\nStd,3,17\nMax,4,22\n",
           "firm,x,y\nBP,1,10\nTotal,2,14\nEni,3,17\nShell,4,22\nTotal,10,63\n",
           "n,x,y\nGood,1,10\nPoor,2,14\nAverage,3,17\nAverage,4,22\n",
           "n,x,y\nAnn,1,10\nBo,2,14\nCy,3,17\nMax,4,22\n\nSource: the class\n",
       }) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(read_all(table_of(bytes)).rows, "1 10|2 14|3 17|4 22");
  }
}

TEST(Table, SkipsATotalBesideAWeightedMean) {
  EXPECT_EQ(read_all(table_of("n,x,y\na,10,1\nb,20,1\nc,30,2\nd,40,3\nTotal,100,2.1\n")).rows,
            "10 1|20 1|30 2|40 3");
}

TEST(Table, BetweenCommasHundredsOrDollarsShowThousands) {
  for (const char* bytes : {"x,y\n1,\"1,200\"\n2,950\n", "x,y\n1,\"$1,200\"\n2,\"$9,500\"\n"}) {
    const Contents contents = read_all(table_of(bytes));
    EXPECT_THAT(contents.rows, testing::StartsWith("1 1200|2 950"));
    EXPECT_THAT(contents.reading.notes, ElementsAre(HasSubstr("1,200\" is read as thousands")));
  }
}

TEST(Table, AWholeNumberAmongThreeDecimalsLeavesThemFractions) {
  EXPECT_EQ(read_all(table_of("x\ty\n1,5\t98,125\n2\t104,375\n3\t120\n")).rows,
            "1.5 98.125|2 104.375|3 120");
  EXPECT_EQ(read_all(table_of("x,y\n1,98.125\n2,104.375\n3,120\n")).rows,
            "1 98.125|2 104.375|3 120");
}

TEST(Table, AnExpectedNameShowsTheHeader) {
  const auto read = [](std::string_view bytes, const std::vector<std::string>& names) {
    return read_all(Table::from_bytes("data.csv", bytes, {}, names), names);
  };
  const Contents years = read("country,2019,2020\nA,1,2\nB,3,4\n", {"2019", "2020"});
  EXPECT_EQ(years.rows, "1 2|3 4");
  EXPECT_THAT(years.reading.notes, ElementsAre(HasSubstr("line 1: taken for the header")));
  EXPECT_EQ(read("Period,2019,2020\nn,x,y\na,1,2\nb,3,4\n", {"x", "y"}).rows, "1 2|3 4");
  EXPECT_EQ(read("Trial, north\nm,g\n1,2\n3,4\n", {"m", "g"}).rows, "1 2|3 4");
  EXPECT_THAT([&] { read("x,y\none,two\n3,4\n5,6\n", {"x", "y"}); },
              refuses_with(R"(line 2, column "x": "one" is not a number)"));
}

TEST(Table, NamesMayHoldSpacesAndCommas) {
  EXPECT_EQ(read_all(table_of("   floor area  rent\n0          50   700\n1          65   910\n"),
                     {"floor area", "rent"})
                .rows,
            "50 700|65 910");
  for (const char* bytes :
       {"   floor area     y\n0          50  -7.5\n1          65 -19.0\n",
        "site    floor area  y\nPlot 1  50          -7.5\nPlot 2  65          -19\n",
        "Survey 2020\nfloor area\ty\n50\t-7.5\n65\t-19\n"}) {
    EXPECT_EQ(read_all(table_of(bytes), {"floor area", "y"}).rows, "50 -7.5|65 -19");
  }
  EXPECT_EQ(read_all(table_of("Weight, kg;Height, cm\n70,5;180,2\n60,1;165,5\n"),
                     {"Weight, kg", "Height, cm"})
                .rows,
            "70.5 180.2|60.1 165.5");
}

TEST(Table, ADashBesideACurrencyIsZeroAndAloneIsMissing) {
  const char* ledger = "x,y\n1, $-   \n2, $350.00 \n3, -   \n4,.a\n";
  EXPECT_EQ(read_all(table_of(ledger, {.drop_missing = true})).rows, "1 0|2 350");
}

TEST(Table, NotesAnIdThatIsSpelledLikeAMissingValue) {
  const Table table = table_of("id,x\nDE,1\nNA,2\n");
  EXPECT_THAT(table.for_each_row({{"x"}, "id"}, [](const Row&) {}).notes,
              ElementsAre(HasSubstr(R"(line 3, column "id": "NA" is read as an id)")));
}

TEST(Table, WarnsOfATotalWithoutALabel) {
  const auto [rows, reading] = read_all(table_of("x,y\n1,2\n3,4\n5,1\n2,2\n11,9\n"));
  EXPECT_EQ(reading.rows, 5);
  EXPECT_THAT(reading.notes, ElementsAre(HasSubstr("line 6: read as data, but it is the sum")));
}

TEST(Table, NumericColumnsIncludeThoseWithAStrayWord) {
  const Table table =
      table_of(",rownames,name,a,b,empty\n1,1,Al,1,2,\n2,2,Bo,oops,3,\n3,3,4,5,6,\n");
  EXPECT_THAT(table.numeric_columns(), ElementsAre("a", "b"));
  EXPECT_THAT(table_of("...1,a\n1,5\n2,3\n").numeric_columns(), ElementsAre("a"));
}

TEST(Table, AnExactNameBeatsAnotherLetterCase) {
  const Table table = table_of("n,N,y\n1,2,3\n");
  EXPECT_EQ(read_all(table, {"N", "n", "Y"}).rows, "2 1 3");
  EXPECT_THAT([&] { read_all(table, {"y", "Y"}); }, refuses_with("used twice"));
}

TEST(Table, CharactersAndLineEndsMayStraddleBlocks) {
  std::string bytes = "n,x,y\r\n";
  for (int i = 0; i < 12000; ++i) {
    bytes += fmt::format("€€{},{},1\r\n", i % 11, i);
  }
  const Reading reading = table_of(bytes).for_each_row({{"x"}, "n"}, [](const Row& row) {
    ASSERT_EQ(row.values[0], Decimal(row.index));
    ASSERT_EQ(row.line, row.index + 2);
    ASSERT_EQ(row.id, fmt::format("€€{}", row.index % 11));
  });
  EXPECT_EQ(reading.rows, 12000);
  EXPECT_THAT(reading.notes, IsEmpty());
}

/// One way to save a table, drawn at random.
struct Style {
  std::string delimiter = *rc::gen::element<std::string>(",", ", ", ";", "\t", "|", " ", "   ");
  std::string line_end = *rc::gen::element<std::string>("\n", "\r\n", "\r");
  bool decimal_comma = *rc::gen::arbitrary<bool>();
  bool quote_all = *rc::gen::arbitrary<bool>();

  std::string line(std::vector<std::string> cells) const {
    for (std::string& cell : cells) {
      std::ranges::replace(cell, '.', decimal_comma ? ',' : '.');
      if (quote_all || cell.find(delimiter[0]) != std::string::npos) {
        cell = fmt::format("\"{}\"", cell);
      }
    }
    return fmt::format("{}{}", fmt::join(cells, delimiter), line_end);
  }
};

TEST(Table, AnyStyleGivesTheSameNumbers) {
  EXPECT_TRUE(rc::check([](bool titled, bool utf16) {
    const Style style;
    std::string bytes = (titled ? "Quarterly figures for the north" + style.line_end : "") +
                        style.line({"y", "place", "x"});
    std::vector<std::string> expected;
    for (const auto& [a, b] : *rc::gen::nonEmpty<std::vector<std::pair<int, int>>>()) {
      const std::string x = Decimal(a, -2).to_string();
      const std::string y = Decimal(b).to_string();
      bytes += style.line({y, a % 2 == 0 ? "North" : "Unit 7, South", x});
      expected.push_back(fmt::format("{} {}", x, y));
    }
    const Table table = table_of(utf16 ? "\xff\xfe" + widened(bytes, 2, false) : bytes);
    RC_ASSERT(read_all(table).rows == fmt::format("{}", fmt::join(expected, "|")));
  }));
}

class TableFile : public testing::Test {
 protected:
  const test::ScratchFolder folder;
  const std::filesystem::path& directory = folder.path();
  const std::filesystem::path path = folder / "data.csv";
};

TEST_F(TableFile, APipeCanBeReadTwiceAndLeavesNoFile) {
  std::filesystem::create_directory(directory / "spool");
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  const std::jthread writer([&] { std::ofstream(path) << clean_file; });
  setenv("TMPDIR", (directory / "spool").c_str(), 1);
  const Table table(path);
  setenv("TMPDIR", directory.parent_path().c_str(), 1);
  EXPECT_TRUE(std::filesystem::is_empty(directory / "spool"));
  EXPECT_EQ(read_all(table).rows, clean_rows);
  EXPECT_EQ(read_all(table).rows, clean_rows);
}

TEST_F(TableFile, AChangeBetweenPassesIsRefused) {
  std::ofstream(path) << clean_file;
  const Table table(path);
  std::ofstream(path, std::ios::app) << "5,6\n";
  EXPECT_THAT([&] { read_all(table); }, refuses_with("changed while it was being read"));
}

TEST_F(TableFile, WhatIsNoFileIsNamed) {
  EXPECT_THAT([&] { return Table(directory); }, refuses_with("is a directory"));
  EXPECT_THAT([] { return Table("/dev/null"); }, refuses_with("is a device"));
  EXPECT_THAT([&] { return Table(path); }, refuses_with("data.csv: cannot open"));
}

}  // namespace
}  // namespace mktfhe::tables
