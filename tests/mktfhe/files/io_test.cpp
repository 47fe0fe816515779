#include <gmock/gmock.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "base/lent/json_text.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe {
namespace {

using detail::FileKind;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// Gives back what it was given, in order, and cannot seek.
class Pipe : public std::stringbuf {
  pos_type seekoff(off_type, std::ios::seekdir, std::ios::openmode) override { return -1; }
  pos_type seekpos(pos_type, std::ios::openmode) override { return -1; }
};

std::string as_text(const Bytes& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

class Io : public testing::Test {
 protected:
  Context context = Context::create(presets::insecure_test());
  Party north{context, "north"};
  Pipe pipe;
  std::iostream stream{&pipe};
  test::ScratchFolder folder;
};

TEST_F(Io, AFileABufferAndAStreamGetTheSameBytes) {
  const EvaluationKey key = north.evaluation_key();
  Bytes bytes(3);
  save(bytes, context, key);
  save(stream, context, key);
  save(folder / "key", context, key);
  ASSERT_GT(bytes.size(), 1U << 16U) << "it must span pages";
  EXPECT_TRUE(as_text(bytes) == test::read_bytes(folder / "key"));
  EXPECT_TRUE(as_text(bytes) == pipe.str());
  for (const Source& source : std::vector<Source>{bytes, Bytes(bytes), stream, folder / "key"}) {
    EXPECT_TRUE(to_bytes(context, load_evaluation_key(source, context)) == bytes) << source.name();
  }
}

TEST_F(Io, AStreamHoldsMessagesInARow) {
  const std::vector<EncryptedInteger> values{north.encrypt(-3, {-8, 7})};
  const std::string json = R"({"a": {"\"}": "\\"}})";
  save(stream, context);
  detail::write_text(stream, json + "\n");
  save(stream, north);
  save(stream, context, values);
  save(stream, context, north.share(values));

  const Context loaded = load_context(stream);
  EXPECT_EQ(detail::claimed_kind(stream), std::nullopt);
  EXPECT_EQ(detail::read_json_text(stream, 100), json);
  EXPECT_EQ(load_party(stream, loaded).id(), north.id());
  const Source next(stream);
  EXPECT_EQ(detail::claimed_kind(next), FileKind::integers);
  EXPECT_EQ(detail::claimed_kind(next), FileKind::integers);
  const std::vector<EncryptedInteger> result = load_integers(next, loaded);
  EXPECT_EQ(combine(result, {load_share(next, loaded)}), std::vector<BigInt>{-3});
  EXPECT_THAT([&] { load_context(stream); }, ThrowsMessage<FormatError>("the stream is empty"));
}

TEST_F(Io, EveryCutAndEveryAlteredByteIsRefusedByName) {
  const Bytes whole = to_bytes(context);
  const auto refused = ThrowsMessage<FormatError>(HasSubstr("from\\x0anorth "));
  for (std::size_t i = 0; i < whole.size(); ++i) {
    Bytes altered = whole;
    altered[i] ^= std::byte{0x10};
    for (const Bytes& bytes : {altered, Bytes(whole.data(), whole.data() + i)}) {
      std::istringstream in(as_text(bytes));
      in.exceptions(i % 2 == 0 ? std::ios::failbit : std::ios::goodbit);
      EXPECT_THAT([&] { load_context({bytes, "from\nnorth"}); }, refused) << i;
      EXPECT_THROW(load_context(in), FormatError) << i;
    }
  }
}

TEST_F(Io, AForgedLengthAllocatesNothing) {
  Bytes bytes = to_bytes(context);
  std::ranges::fill(std::span(bytes).subspan(112, 8), std::byte{0xff});
  stream << as_text(bytes);
  EXPECT_THAT([&] { load_context(Source(Bytes(bytes))); },
              ThrowsMessage<FormatError>(HasSubstr("truncated")));
  EXPECT_THROW(load_context(stream), FormatError);
}

TEST_F(Io, JointKeysAreMadeThroughMessages) {
  const Context joint = Context::create(presets::insecure_test(KeyMode::joint));
  const Party east(joint, "east");
  const Party west(joint, "west");
  const std::vector everyone{east.public_key(), west.public_key()};
  save(stream, joint, east.mix(everyone));
  const MixKey first = load_mix_key(stream, joint);
  EXPECT_EQ(first.waiting(), std::vector{west.id()});
  const MixKey last = west.mix(everyone, first);
  const Bytes whole = to_bytes(joint, last);
  const Bytes answer = to_bytes(joint, east.evaluation_key(load_mix_key(whole, joint)));
  EXPECT_EQ(load_evaluation_key(answer, joint).made_for, last.digest());

  Bytes altered = whole;
  altered.back() ^= std::byte{1};
  EXPECT_THROW(load_mix_key(altered, joint), FormatError);
  EXPECT_THROW(load_mix_key(std::span(whole).first(whole.size() - 1), joint), FormatError);
  EXPECT_THROW(load_mix_key(whole, Context::create(joint.parameters())), ProtocolError);
  EXPECT_THROW(to_bytes(context, last), ProtocolError);
}

TEST_F(Io, FailuresHaveTheirKinds) {
  std::fstream closed(folder / "no/such");
  EXPECT_THROW(load_context(closed), SystemError);
  EXPECT_THROW(save(closed, context), SystemError);
  EXPECT_THROW(load_context(folder / "no/such"), SystemError);
  EXPECT_THROW(save(folder / "no/such", context), SystemError);
  EXPECT_THROW(load_share(to_bytes(context), context), FormatError);

  const Context other = Context::create(presets::insecure_test());
  Bytes bytes = to_bytes(context, north.public_key());
  EXPECT_THROW(load_public_key(bytes, other), ProtocolError);
  EXPECT_THROW(save(bytes, other, north.public_key()), ProtocolError);
  EXPECT_EQ(load_public_key(bytes, context).party, north.id());
}

}  // namespace
}  // namespace mktfhe
