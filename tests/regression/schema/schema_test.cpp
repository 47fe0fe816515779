#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <nlohmann/json.hpp>
#include <random>

#include <mktfhe/regression/schema.hpp>

#include "regression/src/schema/encoding.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::regression {
namespace {

using tables::refuses_with;
using tables::table_of;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

std::vector<Table> tables_of(std::initializer_list<std::string_view> files) {
  std::vector<Table> tables;
  for (const std::string_view bytes : files) {
    tables.push_back(Table::from_bytes(fmt::format("{}.csv", tables.size() + 1), bytes));
  }
  return tables;
}

Draft draft_of(std::initializer_list<std::string_view> files, const DraftOptions& options = {"y"}) {
  return draft_schema(tables_of(files), options);
}

std::vector<std::string> names_of(const Schema& schema) {
  std::vector<std::string> names;
  for (const ColumnSchema& column : schema.columns()) {
    names.push_back(column.name);
  }
  return names;
}

std::vector<std::int64_t> encode_all(const Table& table, const Schema& schema,
                                     bool intercept = true) {
  std::vector<std::int64_t> cells;
  encode_rows(table, schema, {held_columns(table, schema), intercept}, [&](const EncodedRow& row) {
    cells.insert(cells.end(), row.values.begin(), row.values.end());
  });
  return cells;
}

std::vector<std::string> notes_on(std::string_view bytes, const Schema& schema) {
  const Table table = table_of(bytes);
  return encode_rows(table, schema, {held_columns(table, schema), true}, [](const EncodedRow&) {})
      .notes;
}

Schema small_schema() {
  return {{{"x", Decimal(0), Decimal(10), 1}}, {"y", Decimal(1000), Decimal(3000), -2, true}};
}

/// The draft of a column that has these cells.
template <typename Cell = std::string_view>
ColumnSchema drafted(const std::vector<Cell>& cells) {
  return draft_of({fmt::format("x,y\n{},1\n", fmt::join(cells, ",1\n"))}, {"y", {{"x"}}})
      .schema.columns()[0];
}

std::string range_of(const ColumnSchema& column) {
  return fmt::format("{} to {}", column.min.to_string(), column.max.to_string());
}

TEST(Draft, KeepsCloseToTheDataIfItIsToBeTight) {
  const Schema schema =
      draft_of({"x,y\n1947,0.25\n1962,-3.5\n"}, {.target = "y", .tight = true}).schema;
  EXPECT_EQ(schema,
            Schema({{"x", Decimal(1940), Decimal(1970), 0}}, {"y", Decimal(-5), Decimal(2), 2}));
}

TEST(Draft, IsTheSameForVeryDifferentColumns) {
  using Cells = std::vector<std::string_view>;
  EXPECT_EQ(range_of(drafted({"34", "35", "36", "37"})), "24 to 64");
  for (const auto& [one, other] : std::vector<std::pair<Cells, Cells>>{
           {{"34", "35", "36", "37"}, {"30", "41", "50"}},
           {{"-34", "-37"}, {"-39", "-59"}},
           {{"0", "0", "1"}, {"9", "15", "29"}},
           {{"37", "37", "37"}, {"1", "99"}},
           {{"-21"}, {"-100"}},
           {{"1", "2", "3", "2100"}, {"1", "2", "3", "10000"}},
           {{"0.5", "0.7"}, {"2.4", "7.3"}},
           {{"1e15", "2e15"}, {"1.9e15", "3.85e15"}},
           {{"2024-03-25", "2024-03-27"}, {"2024-03-18", "2024-04-05"}}}) {
    EXPECT_EQ(drafted(one), drafted(other)) << range_of(drafted(one));
  }
}

TEST(Draft, LeavesEachExtremeManyValuesAndTheSpreadAFactorOfFour) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const auto draw = [&] { return static_cast<std::int64_t>(random() >> (34 + random() % 30)); };
    const std::int64_t above = draw();
    const std::int64_t min = above - draw();
    const std::int64_t max = min + 1 + draw();
    const ColumnSchema column = drafted<std::int64_t>({min, max});
    const auto low = column.min.scaled(0).convert_to<std::int64_t>();
    const auto high = column.max.scaled(0).convert_to<std::int64_t>();
    const std::int64_t scale = (high - low) / 2;
    EXPECT_LE(scale, std::max<std::int64_t>(5 * (max - min), 20));
    EXPECT_GE(std::min(min - low, high - max), scale / 5);
    // Other columns with this draft: they start half a scale apart, and spread 4 times as far.
    const std::int64_t sign = min + max < 0 ? -1 : 1;
    const std::int64_t first = (sign < 0 ? -high : low) + 3 * scale / 10;
    const std::int64_t last = first + scale / 2 - scale / 20;
    for (const auto& [start, spread] : {std::pair(first, scale), std::pair(last, scale / 4 + 1)}) {
      if (2 * start + spread > 0) {
        EXPECT_EQ(drafted<std::int64_t>({sign * start, sign * (start + spread)}), column)
            << min << " to " << max;
      }
    }
  }
}

TEST(Draft, KeepsTwoValuesOnlyIfEachIsInThreeRows) {
  EXPECT_EQ(range_of(drafted({"1", "0", "0", "1", "1", "0"})), "0 to 1");
  EXPECT_EQ(range_of(drafted({"2.5", "2.50", "2.5", "-7", "-7", "-7", "-7"})), "-7 to 2.5");
  EXPECT_EQ(drafted({"1", "0", "0", "1", "0", "0"}), drafted({"4", "17"}));
  EXPECT_EQ(drafted({"1", "1", "1", "0", "0", "0", "2", "2", "2"}), drafted({"4", "17"}));
  const Draft pooled = draft_of({"x,y\n1,1\n1,1\n2,1\n", "x,y\n2,1\n2,1\n1,1\n"});
  EXPECT_EQ(range_of(pooled.schema.columns()[0]), "1 to 2");
}

TEST(Draft, StartsAnyWeightsAtZeroAndHidesTheGreatest) {
  for (const char* file : {"x,w,y\n1,0,1\n2,3,1\n", "x,w,y\n1,7,1\n2,19,1\n"}) {
    const Schema schema = draft_of({file}, {.target = "y", .columns = {.weights = "w"}}).schema;
    EXPECT_EQ(range_of(schema.weights().value_or(ColumnSchema())), "0 to 34");
  }
}

TEST(Draft, TakesEveryOtherNumericColumnInAnyCaseAndOrder) {
  const Draft draft = draft_of({",rownames,Y,town,a,b\n1,1,2,Ely,3,4\n", "B,y,A\n40,2,3.25\n"});
  EXPECT_THAT(names_of(draft.schema), ElementsAre("a", "b", "Y"));
  EXPECT_EQ(draft.schema.columns()[0].decimals, 2);
  EXPECT_GT(draft.schema.columns()[1].max, Decimal(40));
  EXPECT_THAT(draft.notes, ElementsAre(HasSubstr(R"("rownames", "town")")));
}

TEST(Draft, LeavesNoNumericColumnOutInSilence) {
  EXPECT_THAT([] { draft_of({"a,b,y\n1,2,3\n1,two,3\n4,5,6\n"}); },
              refuses_with(R"(line 3, column "b")"));
  EXPECT_THAT([] { draft_of({"a,y\n1,3\n", "a,b,y\n1,2,3\n"}); },
              refuses_with(R"(1.csv has no column "b")"));
}

TEST(Draft, NotesAFeatureThatOnlyCountsTheRows) {
  for (const char* file : {"index,a,y\n1,3,9\n2,7,5\n3,4,8\n", "Obs,a,y\n0,3,9\n1,7,5\n2,4,8\n"}) {
    EXPECT_THAT(draft_of({file}).notes, ElementsAre(HasSubstr("it only counts the rows")));
    EXPECT_THAT(draft_of({file}, {"y", {{"a"}}}).notes, testing::IsEmpty());
  }
}

TEST(Draft, PoolsNoColumnsInDifferentUnits) {
  const char* metric = "height,y\nm,kg\n1.6,55\n1.75,72\n";
  const char* imperial = "height,y\ncm,lb\n158,119\n171,154\n";
  for (const char* other : {imperial, "height (cm),y (kg)\n158,50\n"}) {
    EXPECT_THAT([&] { draft_of({metric, other}); },
                refuses_with(R"("height" is in "m" in 1.csv, but in "cm" in 2.csv)"));
  }
  EXPECT_THAT([] { draft_of({"x,y\n0.5,1\n", "x,y\n5%,1\n"}); },
              refuses_with("plain numbers in 1.csv"));
  EXPECT_THAT(draft_of({metric, "height [Metres],y\n1.7,60\n"}).notes,
              Contains(HasSubstr(R"(2.csv, column "y": no unit is stated)")));

  const Schema schema = Schema::from_json(draft_of({metric}).schema.to_json(), "schema");
  EXPECT_EQ(schema.target().unit, "kg");
  EXPECT_THAT([&] { encode_all(table_of(imperial), schema); },
              refuses_with(R"(is in "m" in the schema, but in "cm" in data.csv)"));
}

TEST(Draft, PoolsYesAndNoOnlyWithOneAndZero) {
  const char* words = "smoker,y\nYes,5\nNo,1\n";
  const char* coded = "smoker,y\n1,5\n2,1\n";
  const DraftOptions options{"y", {{"smoker"}}};
  EXPECT_THAT([&] { draft_of({words, coded}, options); },
              refuses_with("is true or false in 1.csv, which counts as 1 or 0, but has other "
                           "numbers in 2.csv"));
  EXPECT_EQ(draft_of({"smoker,y\n1,5\n0,1\n", words}, options).schema.columns()[0].max, Decimal(1));
  EXPECT_THAT(notes_on(words, draft_of({coded}).schema), Contains(HasSubstr("has 1 and 2 here")));
  EXPECT_THAT(notes_on(words, draft_of({words}, options).schema),
              testing::Each(Not(HasSubstr("1 and 2"))));
}

TEST(Encoding, NotesAUnitThatTheSchemaLacks) {
  EXPECT_THAT(
      notes_on("x (cm),y\n1,2000\n", small_schema()),
      ElementsAre(HasSubstr(R"(the schema has no unit; check that every party's is "cm")")));
}

TEST(Draft, CarriesAColumnsOwnCodeAndRefusesOneOfNoColumn) {
  const auto draft_with = [](const std::string& code) {
    const Table table = table_of("x,y\n1,9\n9,3\n4,5\n", {.drop_missing = true, .missing = {code}});
    return Schema::from_json(draft_schema({&table, 1}, {"y"}).schema.to_json(), "schema");
  };
  EXPECT_THAT(
      encode_all(table_of("x,y\n9,5\n2,9\n", {.drop_missing = true}), draft_with("x=9"), false),
      ElementsAre(2, 9));
  EXPECT_THAT([&] { draft_with("z=9"); }, refuses_with(R"(no file has a column "z")"));
}

TEST(Draft, CarriesTheMissingCodesToEveryParty) {
  const Table first =
      table_of("x,y\n1,2\n-999,3\n4,5\n", {.drop_missing = true, .missing = {"-999"}});
  const Schema schema =
      Schema::from_json(draft_schema({&first, 1}, {"y"}).schema.to_json(), "schema");
  EXPECT_THAT(schema.missing(), ElementsAre("-999"));
  EXPECT_EQ(schema.columns()[0].min, Decimal(-6));
  const char* second = "x,y\n2,-999.0\n3,4\n";
  EXPECT_THAT([&] { encode_all(table_of(second), schema); }, refuses_with("the value is missing"));
  EXPECT_THAT(encode_all(table_of(second, {.drop_missing = true}), schema, false),
              ElementsAre(3, 4));
}

TEST(Draft, RefusesAnImpossibleChoiceOfColumns) {
  const char* file = "a,y\n1,2\n";
  EXPECT_THAT([&] { draft_of({file}, {"y", {{"Y"}}}); }, refuses_with("is the target"));
  EXPECT_THAT([&] { draft_of({file}, {"y", {{"a", "A"}}}); }, refuses_with("used twice"));
  EXPECT_THAT([&] { draft_of({file, file}, {"z"}); }, refuses_with(R"(2.csv has "a", "y")"));
  EXPECT_THAT([] { draft_of({"town,y\nEly,2\n"}); }, refuses_with("no other numeric column"));
  std::string header = "y";
  std::string row = "1";
  for (std::size_t i = 0; i <= Schema::max_features; ++i) {
    header += fmt::format(",x{}", i);
    row += ",1";
  }
  EXPECT_THAT([&] { draft_of({header + "\n" + row}); }, refuses_with("limit of 64 features"));
}

TEST(Draft, RoundsOnlyWhatDoesNotFit) {
  const char* file =
      "tiny,huge,offset,long,y\n1e-12,1e15,1000000000000.001,0.123456789012345,0\n"
      "2.5e-12,2.5e15,1000000000000.004,0.9,0\n";
  const Draft draft = draft_of({file});
  std::vector<std::pair<int, bool>> found;
  for (const ColumnSchema& column : draft.schema.columns()) {
    found.emplace_back(column.decimals, column.rounded);
  }
  EXPECT_EQ(found, (decltype(found){{13, false}, {-5, false}, {3, false}, {10, true}, {0, false}}));
  EXPECT_THAT(draft.notes, ElementsAre(HasSubstr(R"("offset" varies only past its 15th digit)"),
                                       HasSubstr("rounded to the nearest 1e-10")));
  EXPECT_FALSE(draft_of({file}, {.target = "y", .span_bits = span_bits_for(96)})
                   .schema.columns()[3]
                   .rounded);
}

TEST(Draft, DoesNotGrowWithTheRows) {
  std::string file = "x,y\n";
  std::vector<Schema> schemas;
  for (int i = 1; i <= 10000; ++i) {
    file += fmt::format("{},{}\n", (i * 37 % 1001) / 7.0, i * 53 % 997);
    if (i == 100 || i == 10000) {
      schemas.push_back(draft_of({file}).schema);
    }
  }
  EXPECT_EQ(schemas[0], schemas[1]);
}

TEST(Draft, CoversTheRowsToPredict) {
  const Schema schema =
      draft_of({"x,y\n1,2\n"}, {.target = "y", .queries = tables_of({"x\n70.25\n"})}).schema;
  EXPECT_GT(schema.columns()[0].max, Decimal(71));
  EXPECT_EQ(schema.columns()[0].decimals, 2);
}

TEST(Draft, EveryDraftedCellEncodesWithinItsRangeAndHalfAUnit) {
  EXPECT_TRUE(rc::check([](bool intercept, std::int64_t offset, std::int8_t exponent) {
    std::vector<Decimal> cells;
    std::string file = "x,y\n";
    for (const auto step : *rc::gen::nonEmpty<std::vector<std::int64_t>>()) {
      cells.push_back(Decimal(offset) + Decimal(step, exponent / 4));
      file += cells.back().to_string() + ",1\n";
    }
    const int bits = *rc::gen::element(8, 36, 60);
    const Schema schema =
        draft_of({file}, {.target = "y", .intercept = intercept, .span_bits = bits}).schema;
    RC_ASSERT(Schema::from_json(nlohmann::json::parse(schema.to_json()).dump(), "s") == schema);
    const ColumnSchema& column = schema.columns()[0];
    const EncodedColumn encoded = encoded_columns(schema, intercept)[0];
    RC_ASSERT(encoded.range.width() <= bits + 1);
    RC_ASSERT(intercept || encoded.centre == 0);
    const auto values = encode_all(table_of(file), schema, intercept);
    const Decimal slack(column.rounded ? 5 : 0, -column.decimals - 1);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      RC_ASSERT(column.min <= cells[i] && cells[i] <= column.max);
      RC_ASSERT(encoded.range.contains(BigInt(values[2 * i])));
      const Decimal error = Decimal(values[2 * i] + encoded.centre, -column.decimals) - cells[i];
      RC_ASSERT(-slack <= error && error <= slack);
    }
  }));
}

TEST(Encoding, CentresAndScales) {
  const Table table = table_of("Y,X\n1260,2.5\n3000,0\n");
  EXPECT_THAT(encode_all(table, small_schema()), ElementsAre(-25, -7, -50, 10));
  EXPECT_THAT(encode_all(table, small_schema(), false), ElementsAre(25, 13, 0, 30));
  const EncodedColumn target = encoded_columns(small_schema(), true)[1];
  EXPECT_EQ(target.range, Range(-10, 10));
  EXPECT_EQ(target.centre, 20);
  EXPECT_TRUE(target.rounded);
}

TEST(Encoding, RefusesWhatTheSchemaDoesNotAllow) {
  EXPECT_THAT(
      [] { encode_all(table_of("x,y\n1,1000\n2,3000.01\n"), small_schema()); },
      refuses_with(R"(line 3, column "y": 3000.01 is outside the schema's range, 1000 to 3000)"));
  const Table finer = table_of("x,y\n1.26,1000\n");
  EXPECT_THAT([&] { encode_all(finer, small_schema()); }, refuses_with("1.26 is finer than"));
  const tables::Reading reading =
      encode_rows(finer, small_schema(), {{0}, false, ExtraDecimals::round},
                  [](const EncodedRow& row) { EXPECT_EQ(row.values[0], 13); });
  EXPECT_THAT(reading.notes, Contains(HasSubstr("rounded 1 cell")));
}

TEST(Encoding, RefusesASchemaThatDoesNotSuitTheModel) {
  const Schema far = draft_of({"x,y\n1000000000000000.0001,1\n1000000000000000.0002,2\n"}).schema;
  EXPECT_THAT([&] { encoded_columns(far, false); }, refuses_with("lower its decimals to 3"));
}

TEST(Encoding, MatchesASplitByColumnsOnItsId) {
  const auto tables = tables_of({"id,x\n7,1\n8,2\n9,3\n", "y,ID\n30,9\n10,7\n50,6\n"});
  const Schema schema = draft_schema(tables, {.target = "y", .columns = {.id = "Id"}}).schema;
  EXPECT_THAT(names_of(schema), ElementsAre("x", "y"));
  EXPECT_THAT(held_columns(tables[1], schema), ElementsAre(1));
  std::vector<Decimal> cells;
  const auto collect = [&](std::span<const Decimal> row) {
    cells.insert(cells.end(), row.begin(), row.end());
  };
  pool_rows(tables, schema, collect);
  EXPECT_THAT(cells, ElementsAre(Decimal(1), Decimal(10), Decimal(3), Decimal(30)));
  EXPECT_THAT([&] { pool_rows(tables_of({"id,x\n7,1\n7,2\n"}), schema, collect); },
              refuses_with(R"(line 3, column "x": the id "7" already has a value)"));
  EXPECT_THAT([&] { held_columns(table_of("x\n1\n"), schema); }, refuses_with(R"(no column "id")"));
  EXPECT_THAT([&] { held_columns(table_of("id,z\n1,1\n"), schema); },
              refuses_with("none of the schema's"));
}

TEST(Schema, ReadsWhatAPersonWrites) {
  EXPECT_EQ(Schema::from_json(R"({"features": [{"name": "x", "min": 0, "max": 10.0, "decimals": 1}],
      "target": {"name": "y", "min": 1e3, "max": "3000", "decimals": -2, "rounded": true}})",
                              "s"),
            small_schema());
}

TEST(Schema, ChecksEveryEdit) {
  for (const auto& [from, to, cause] : std::vector<std::array<std::string, 3>>{
           {R"("min": 0)", R"("min": 11)", R"(column "x": min 11 is above max 10)"},
           {R"("min": 0)", R"("min": "low")", R"("min" of feature 1 must be a number)"},
           {R"("min": 0)", R"("min": "-1e900")", "within 1e160 of zero"},
           {R"("min": 0,)", "", R"(feature 1 lacks "min")"},
           {R"("min": 0)", R"("min": 0, "min": 1)", "given twice"},
           {R"("min": 0)", R"("minimum": 0)", R"(unknown key "minimum")"},
           {R"("min": 0)", R"("min": [[[[[[[[[[0]]]]]]]]]])", "nested too deeply"},
           {R"("min": 0)", R"("min": 0,5)", "not valid JSON: parse error at line"},
           {R"("decimals": 1)", R"("decimals": 1.5)", "whole number"},
           {R"("decimals": 1)", R"("decimals": 4294967297)", "whole number"},
           {R"("decimals": 1)", R"("decimals": -999)", "from -160 to 160"},
           {R"("decimals": 1)", R"("decimals": 18)", "lower decimals to 17"},
           {"false", "0", "true or false"},
           {R"("x")", R"("y")", "used twice"},
           {R"("x")", R"("")", "name is empty"},
           {R"("x")", R"("\u001b")", R"("\x1b" has control characters)"},
           {R"("version": 1)", R"("version": 2)", "version 1 only"},
           {R"("version": 1)", R"("id": "x")", "used twice"},
       }) {
    std::string text = small_schema().to_json();
    text.replace(text.find(from), from.size(), to);
    const auto load = [&] { Schema::from_json(text, "schema.json"); };
    EXPECT_THAT(load, testing::AllOf(refuses_with("schema.json: "), refuses_with(cause)));
  }
  EXPECT_THAT([] { Schema::from_json("[]", "s"); }, refuses_with("must be an object"));
  EXPECT_THAT([] { return Schema({}, small_schema().target()); }, refuses_with("1 to 64 features"));
}

}  // namespace
}  // namespace mktfhe::regression
