#include <gmock/gmock.h>

#include <sstream>
#include <type_traits>

#include <mktfhe/tables/table.hpp>
#include <mktfhe/wording.hpp>

#include "cli/support/flags.hpp"
#include "cli/support/progress_meter.hpp"
#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

TEST(SplitList, QuotesProtectCommas) {
  EXPECT_THAT(split_list(R"(a,"b,c","d""e",6")"), ElementsAre("a", "b,c", "d\"e", "6\""));
}

TEST(Flags, TellsANegativeValueFromANegativeOperand) {
  int shift = 0;
  Flags flags("", "");
  flags.option("shift", "N", shift, "");
  const std::vector<std::string> words{"-1", "--shift", "-2", "-3", "-"};
  EXPECT_THAT(flags.parse(words, 0, 3), testing::Optional(ElementsAre("-1", "-3", "-")));
  EXPECT_EQ(shift, -2);
}

TEST(Wording, TurnsFieldsIntoFlagsOutsideUsersText) {
  EXPECT_EQ(in_program_words("use `encryption` rows, `drop_missing` or `Server::train`, not `x`"),
            "use --encrypt rows, --drop-missing or train, not `x`");
  EXPECT_EQ(in_program_words(R"(a"b.csv: "`id`", "6"" and "a"b `id`" need `id`)"),
            R"(a"b.csv: "`id`", "6"" and "a"b `id`" need --id)");
}

TEST(Wording, SpellsAnOptionWithItsValue) {
  const Vocabulary words{{"keys", "K"}, {"keys joint", "K=J"}};
  EXPECT_EQ(render("`keys` joint, `keys` jointly (`keys`) or `keys` joint", words),
            "K=J, K jointly (K) or K=J");
}

TEST(Wording, LeavesTheNameOfAFile) {
  for (const std::string name : {"`id`.csv", "my `id` file.csv", "a`b/`keys`"}) {
    EXPECT_EQ(in_program_words(display_name(name) + " lacks `id`"), '"' + name + "\" lacks --id");
  }
}

static_assert(std::is_abstract_v<Error>);

TEST(Errors, CarryTheirKindPlaceAndOption) {
  const auto table = tables::Table::from_bytes("north.csv", "x,`id`\n1,2\n3,\n5,6\n");
  try {
    table.for_each_row({.numbers = {"`id`"}}, [](const tables::Row&) {});
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), ErrorKind::data);
    EXPECT_THAT(error.place(),
                testing::Pointee(testing::FieldsAre("north.csv", 3, "`id`", 0, false)));
    EXPECT_EQ(error.option(), "drop_missing");
  }
  const ProtocolError plain("give it to `Server::train`");
  EXPECT_EQ(plain.place(), nullptr);
  EXPECT_EQ(plain.option(), "");
}

TEST(FormatDuration, PicksItsUnits) {
  EXPECT_EQ(format_duration(0.42), "0.4 s");
  EXPECT_EQ(format_duration(59.6), "1 min 00 s");
  EXPECT_EQ(format_duration(7800), "2 h 10 min");
  EXPECT_EQ(format_duration(302400), "3.5 days");
}

TEST(ProgressMeter, TakesItsPaceFromWhereAResumedJobStarted) {
  std::ostringstream log;
  ProgressMeter meter("gates", log, false);
  const ProgressMeter::Clock::time_point start;
  meter.update(500, 1000, start);
  meter.update(510, 1000, start + 1s);
  meter.update(600, 1000, start + 10s);
  meter.update(610, 1000, start + 11s);
  EXPECT_EQ(log.str(), "gates: 600 of 1000 (60%), 40 s left\n");
}

TEST(ProgressMeter, NamesStepsOnlyOnceARunIsLong) {
  std::ostringstream log;
  ProgressMeter meter("gates", log, false);
  const ProgressMeter::Clock::time_point start;
  for (const int round : {0, 1, 2, 3}) {
    meter.name_step("round " + std::to_string(round), start + round * 1s);
  }
  EXPECT_EQ(log.str(), "Now:   round 2\n");
}

TEST(ProgressMeter, LeavesATerminalsLineEmpty) {
  std::ostringstream screen;
  {
    ProgressMeter meter("gates", screen, true);
    meter.update(0, 4, {});
    meter.update(1, 4, ProgressMeter::Clock::time_point(5s));
  }
  EXPECT_EQ(screen.str(), "gates: 1 of 4 (25%), 15 s left\r\x1b[K");
}

}  // namespace
}  // namespace mktfhe::cli
