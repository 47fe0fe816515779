// Categories, two-level targets and weights, from a draft to the rows that a model sees.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>

#include "regression/src/schema/encoding.hpp"
#include "regression/src/schema/rows.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::regression {
namespace {

using tables::refuses_with;
using tables::table_of;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* birds =
    "kind,cyl,sex,ringed,w,x,y\n"
    "tit,10,male,yes,1,3,14\n"
    "jay,4,female,no,0.5,7,19\n"
    "owl,4.0,male,no,0,4,20\n"
    "jay,6,female,YES,2,9,24\n";

Draft draft_birds(const DraftOptions& options, const char* bytes = birds) {
  const Table table = table_of(bytes);
  Draft draft = draft_schema({&table, 1}, options);
  EXPECT_EQ(Schema::from_json(draft.schema.to_json(), "schema"), draft.schema);
  return draft;
}

std::vector<std::string> model_names(const Schema& schema) {
  std::vector<std::string> names;
  for (const ColumnSchema& column : schema.columns()) {
    names.push_back(column.name);
  }
  return names;
}

/// `a b|a b|`
std::string pooled(const std::vector<Table>& tables, const Schema& schema) {
  std::string text;
  pool_rows(tables, schema, [&](std::span<const Decimal> row) {
    for (const Decimal& cell : row) {
      text += cell.to_string() + (&cell == &row.back() ? "|" : " ");
    }
  });
  return text;
}

TEST(Categories, BecomeAColumnForEachLevelButTheFirst) {
  const Schema schema = draft_birds({"y", {{"kind", "x", "ringed"}}}).schema;
  EXPECT_THAT(model_names(schema), ElementsAre("kind[owl]", "kind[tit]", "x", "ringed", "y"));
  EXPECT_THAT(schema.names(), ElementsAre("kind", "x", "ringed", "y"));
  EXPECT_EQ(pooled({table_of(birds)}, schema), "0 1 3 1 14|0 0 7 0 19|1 0 4 0 20|0 0 9 1 24|");
  EXPECT_THAT(
      model_names(
          draft_birds({.target = "y", .columns = {.features = {"kind", "sex"}}, .intercept = false})
              .schema),
      ElementsAre("kind[jay]", "kind[owl]", "kind[tit]", "sex[male]", "y"));
}

TEST(Categories, AreOnlyThoseThatAreNamedAndNumbersSortByValue) {
  EXPECT_THAT(
      model_names(draft_birds({.target = "y", .columns = {.categorical = {"CYL", "sex"}}}).schema),
      ElementsAre("cyl[6]", "cyl[10]", "sex[male]", "w", "x", "y"));
}

TEST(Categories, APartyMayLackALevelButNotAddOne) {
  const Schema schema = draft_birds({"y", {{"kind"}}}).schema;
  EXPECT_EQ(pooled({table_of("kind,y\ntit,15\n")}, schema), "0 1 15|");
  EXPECT_THAT([&] { pooled({table_of("kind,y\ntit,15\nwren,16\n")}, schema); },
              refuses_with(R"(line 3, column "kind": "wren" is not among the schema's levels)"));
  EXPECT_THAT([&] { pooled({table_of("kind,y\ntit,15\n,16\n")}, schema); },
              refuses_with(R"(line 3, column "kind": the value is missing)"));
}

TEST(Categories, NeedSeveralLevelsThatRepeat) {
  EXPECT_THAT(
      [] { draft_birds({"y", {{"n"}}}, "n,y\n5 kg,1\n6 kg,2\n7 kg,4\n"); },
      refuses_with(
          R"("5 kg" is not a number, and with 3 levels in 3 rows the column is an identifier)"));
  EXPECT_THAT([] { draft_birds({"y", {{"n"}}}, "n,y\na,1\na,2\n"); },
              refuses_with("needs two levels"));
  EXPECT_THAT([] { draft_birds({"y", {{"n"}}}, "n,y\n1,1\n2,2\n1,4\nsome,3\n"); },
              refuses_with(R"(line 5, column "n": "some" is not a number)"));
}

TEST(Categories, JoinWhatIsWrittenTwoWaysAndNoteWhatMayBe) {
  const std::vector<Table> tables{table_of("n,y\n01,1\nZo\u00eb,2\nZoe\u0308,3\n"),
                                  table_of("n,y\n1,4\n01,5\n")};
  const Schema schema =
      draft_schema(tables, {.target = "y", .columns = {.categorical = {"n"}}}).schema;
  EXPECT_THAT(model_names(schema), ElementsAre("n[Zo\u00eb]", "y"));
  EXPECT_EQ(pooled(tables, schema), "0 1|1 2|1 3|0 4|0 5|");
  for (const char* other : {"MALE", "male.", "\uff4dale"}) {
    EXPECT_THAT(
        draft_birds({"y", {{"n"}}}, fmt::format("n,y\nmale,1\n{},2\n", other).c_str()).notes,
        Contains(HasSubstr("spell them alike")));
  }
}

TEST(Categories, HaveAMinusWhereTheyHaveAPlus) {
  const char* results = "g,y\n-,1\n+,2\n++,4\n-,0\n+,3\n";
  const Schema schema = draft_birds({"y", {{"g"}}}, results).schema;
  EXPECT_THAT(model_names(schema), ElementsAre("g[++]", "g[-]", "y"));
  EXPECT_EQ(pooled({table_of(results)}, schema), "0 1 1|0 0 2|1 0 4|0 1 0|0 0 3|");
}

TEST(Categories, KeepTheMinusOfAPartyThatHasNoPlus) {
  const std::vector<Table> tables{table_of("g,y\n-,1\n++,4\n", {.drop_missing = true}),
                                  table_of("g,y\n+,2\n++,5\n")};
  const Schema schema = draft_schema(tables, {"y", {{"g"}}}).schema;
  EXPECT_THAT(model_names(schema), ElementsAre("g[++]", "g[-]", "y"));
  EXPECT_EQ(pooled({tables[0]}, schema), "0 1 1|1 0 4|");
}

TEST(MissingCodes, ForAMisspeltColumnAreNotPassedOver) {
  const Schema schema = draft_birds({"y", {{"x"}}}).schema;
  EXPECT_THAT([&] { pooled({table_of(birds, {.missing = {"xx=9"}})}, schema); },
              refuses_with(R"(`missing` has "xx=9", but data.csv has no column "xx")"));

  const Schema edited({schema.variables().front()}, schema.variables().back(), {}, {"xx=9", "y=0"});
  const std::vector<std::size_t> feature{0};
  const tables::Reading reading =
      read_rows(table_of("x\n9\n"), edited, feature, [](const tables::Row&, const Decimal&) {});
  EXPECT_THAT(reading.notes, ElementsAre(HasSubstr(R"(has no column "xx")")));
}

TEST(MissingCodes, MayLeaveOffTheUnitOfAnotherPartysColumn) {
  const std::vector<Table> tables{table_of("x,weight (kg)\n1,70\n2,85\n3,81\n")};
  const Schema schema = draft_schema(tables, {"weight", {{"x"}}}).schema;
  const std::vector<std::size_t> feature{0};
  const tables::Reading reading =
      read_rows(table_of("x\n2\n", {.missing = {"weight=-999"}}), schema, feature,
                [](const tables::Row&, const Decimal&) {});
  EXPECT_EQ(reading.rows, 1);
  EXPECT_THAT(reading.notes, testing::IsEmpty());
}

TEST(Dates, AreNotPooledWithASpreadsheetsSerialNumbers) {
  const std::vector<Table> tables{table_of("d,y\n2024-11-20,1\n"), table_of("d,y\n45625,2\n")};
  EXPECT_THAT([&] { draft_schema(tables, {"y", {{"d"}}}); },
              refuses_with(R"(is in "days since 1970-01-01" in data.csv, but in plain numbers)"));
}

TEST(Dates, ThatAreWrittenAsNumbersGetANote) {
  EXPECT_THAT(draft_birds({"y"}, "Visit_Date,update,y\n20241231,20000,1\n20250101,30000,2\n").notes,
              ElementsAre(HasSubstr(R"("Visit_Date": 20241231 is read as a plain number)")));
}

TEST(Categories, MayGiveAsManyColumnsAsASchemaTakes) {
  std::string bytes = "g,y\n";
  for (int i = 0; i < 200; ++i) {
    bytes += fmt::format("g{},{}\n", i % 40, i);
  }
  EXPECT_EQ(draft_birds({"y", {{"g"}}}, bytes.c_str()).schema.feature_count(), 39);
}

TEST(Target, OfTwoLevelsModelsTheSecond) {
  const Draft draft = draft_birds({"sex", {{"x"}}});
  EXPECT_THAT(draft.schema.target().levels, ElementsAre("female", "male"));
  EXPECT_THAT(draft.notes, ElementsAre(HasSubstr(R"("male" is modelled)")));
  EXPECT_EQ(pooled({table_of(birds)}, draft.schema), "3 1|7 0|4 1|9 0|");
  EXPECT_THAT([] { draft_birds({"kind", {{"x"}}}); }, refuses_with("holds numbers or two levels"));
}

TEST(Weights, GoWithTheTargetAndAreNoFeature) {
  const Schema schema = draft_birds({.target = "y", .columns = {.weights = "w"}}).schema;
  EXPECT_THAT(model_names(schema), ElementsAre("cyl", "x", "y"));
  const auto weights_of = [&](const char* bytes, const std::vector<std::size_t>& columns) {
    std::vector<std::int64_t> weights;
    encode_rows(table_of(bytes), schema, {columns},
                [&](const EncodedRow& row) { weights.push_back(row.scaled_weight); });
    return weights;
  };
  EXPECT_THAT(weights_of(birds, {0, 1, 2}), ElementsAre(10, 5, 0, 20));
  EXPECT_THAT(weights_of("cyl,x\n4,5\n", {0, 1}), ElementsAre(1));
  const char* negative = "cyl,x,y,w\n4,5,15,1\n4,5,15,-2\n";
  const auto refusal = refuses_with(R"(line 3, column "w": the weight -2 is negative)");
  EXPECT_THAT([&] { weights_of(negative, {0, 1, 2}); }, refusal);
  EXPECT_THAT([&] { draft_birds({.target = "y", .columns = {.weights = "w"}}, negative); },
              refusal);
}

TEST(Weights, AndCategoriesAreMatchedById) {
  const std::vector<Table> tables{table_of("id,y,w\n7,1,3\n8,2,4\n"), table_of("id,g\n8,b\n7,a\n")};
  const Schema schema =
      draft_schema(tables,
                   {.target = "y", .columns = {.features = {"g"}, .weights = "w", .id = "id"}})
          .schema;
  EXPECT_EQ(pooled(tables, schema), "0 1 3|1 2 4|");
}

TEST(Schema, TakesACategoryInMemoryAsItIsWritten) {
  using Texts = std::vector<std::string>;
  const auto pool = [](const Texts& cells, const Texts& levels) {
    const Table table = Table::from_columns("t", {{.name = "g", .cells = cells, .levels = levels},
                                                  {"y", std::vector{1.0, 2.0, 3.0, 4.0}}});
    const Schema schema =
        draft_schema({&table, 1}, {.target = "y", .columns = {.features = {"g"}}}).schema;
    return schema.columns().front().name + ": " + pooled({table}, schema);
  };
  EXPECT_EQ(pool({"01", "02", "02", "01"}, {}), "g[02]: 0 1|1 2|1 3|0 4|");
  EXPECT_THAT([&] { pool({"NA", "EU", "EU", "NA"}, {}); }, refuses_with("cannot be a level"));
  EXPECT_EQ(pool({"1", "2", "3", "1"}, {"3", "unused"}), "g[1]: 1 0 1|0 1 2|0 0 3|1 0 4|");
  EXPECT_THAT([&] { pool({"1", "01", "2", "2"}, {}); }, refuses_with("are one number"));
  EXPECT_THAT([&] { pool({"a", "", "b", "b"}, {}); }, refuses_with("is missing"));
}

TEST(Schema, ChecksLevelsThatAPersonWrites) {
  const auto load = [](std::string_view feature, std::string_view target = "[0, 1]") {
    return Schema::from_json(
        fmt::format(
            R"({{"features": [{{"name": "g", "levels": {}}}], "target": {{"name": "y", "levels": {}}}}})",
            feature, target),
        "s");
  };
  EXPECT_EQ(pooled({table_of("g,y\n2,1\n1,0\n")}, load(R"(["02", "01"])")), "0 1|1 0|");
  EXPECT_THAT([&] { load("[]"); }, refuses_with("has no levels"));
  EXPECT_THAT([&] { load("[1]"); }, refuses_with("needs two levels"));
  EXPECT_THAT([&] { load(R"(["a", "a"])"); }, refuses_with(R"(level "a" is used twice)"));
  EXPECT_THAT([&] { load(R"(["1.1", "1.10"])"); }, refuses_with("the same number as another"));
  EXPECT_THAT([&] { load("[1, 2]", "[1, 2, 3]"); }, refuses_with("may have two levels"));
}

TEST(Schema, RefusesALevelThatIsReadAsMissing) {
  const auto with_level = [](const std::string& level) {
    return Schema({{.name = "g", .levels = {"EU", level}}}, {.name = "y"}, {}, {"n/d", "-9"});
  };
  for (const char* level : {"NA", "null", "-", "N/D", "-9.0"}) {
    EXPECT_THAT([&] { with_level(level); }, refuses_with("is read as a missing value")) << level;
  }
  EXPECT_EQ(pooled({table_of("g,y\nNone,0\nEU,0\n")}, with_level("None")), "1 0|0 0|");
}

}  // namespace
}  // namespace mktfhe::regression
