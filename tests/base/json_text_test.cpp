#include "base/lent/json_text.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <sstream>

#include "tests/support/refusal.hpp"

namespace mktfhe::detail {
namespace {

using test::refuses_with;

std::string from_buffer(const std::string& bytes) {
  return read_json_text({std::as_bytes(std::span(bytes)), "edited.json"}, 100);
}

template <typename Unit>
std::string encoded(const Unit* text, bool big_endian) {
  std::string bytes;
  for (; *text != 0; ++text) {
    std::string unit(reinterpret_cast<const char*>(text), sizeof(Unit));
    std::ranges::reverse(std::span(unit).first(big_endian ? unit.size() : 0));
    bytes += unit;
  }
  return bytes;
}

TEST(JsonText, EndsOnAStreamWhereItsValueEnds) {
  const std::string tricky = R"({"a": {"\"}": "\\"}})";
  std::istringstream stream(tricky + "\n{}[1]\n\nrest");
  EXPECT_EQ(read_json_text(stream, 100), tricky);
  EXPECT_EQ(read_json_text(stream, 100), "{}");
  EXPECT_EQ(read_json_text(stream, 100), "[1]");
  EXPECT_EQ(stream.view().substr(stream.tellg()), "\nrest");
}

TEST(JsonText, EndsOnAStreamAtItsFirstFault) {
  std::istringstream stream(std::string(50, '{'));
  EXPECT_EQ(read_json_text(stream, 20), "{{");
}

TEST(JsonText, IsAllOfABuffer) {
  for (const std::string text : {"", "{", "{} and more", "no JSON"}) {
    EXPECT_EQ(from_buffer(text), text);
  }
}

TEST(JsonText, MustNotBeEndless) {
  std::istringstream endless(std::string(50, '['));
  EXPECT_THROW(read_json_text(endless, 20), FormatError);
  EXPECT_THAT([] { from_buffer(std::string(101, ' ')); }, refuses_with("too large"));
}

TEST(JsonText, ComesAsUtf8FromEveryUnicodeEncoding) {
  for (const bool big_endian : {false, true}) {
    for (const std::string& bytes :
         {encoded(u8"\ufeff{\"é\": \"€𝄞\"}", big_endian),
          encoded(u"\ufeff{\"é\": \"€𝄞\"}", big_endian), encoded(u"{\"é\": \"€𝄞\"}", big_endian),
          encoded(U"\ufeff{\"é\": \"€𝄞\"}", big_endian)}) {
      std::istringstream stream(bytes);
      EXPECT_EQ(from_buffer(bytes), "{\"é\": \"€𝄞\"}");
      EXPECT_EQ(read_json_text(stream, 100), "{\"é\": \"€𝄞\"}");
    }
  }
}

TEST(JsonText, InAnotherEncodingIsRefusedWithItsLine) {
  EXPECT_THAT([] { from_buffer("{\n\"\xe9\": 1}"); },
              refuses_with("edited.json, line 2: the text is not UTF-8"));
  EXPECT_THAT([] { from_buffer(encoded(u"{}", false) + 'x'); }, refuses_with("not UTF-16LE"));
}

}  // namespace
}  // namespace mktfhe::detail
