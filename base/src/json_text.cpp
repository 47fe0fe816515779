#include "base/lent/json_text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <istream>
#include <nlohmann/json.hpp>

#include <mktfhe/error.hpp>

#include "base/lent/channel.hpp"

namespace mktfhe::detail {
namespace {

using namespace std::string_view_literals;

/// Keeps the text that a parser takes from an input. A stream gives no byte before it is asked for.
class Transcript final : public std::streambuf {
 public:
  Transcript(Input& input, std::size_t max_bytes) : input_(input), max_bytes_(max_bytes) {}

  const std::string& text() const { return text_; }

  /// To `wanted` bytes of a stream, or to all of a file or a buffer.
  void extend(std::size_t wanted) {
    const std::size_t known = text_.size();
    const std::uint64_t size = input_.size(wanted);
    if (size > max_bytes_) {
      throw FormatError(fmt::format("{} is too large for a schema or a study", input_.name()));
    }
    text_.resize(size);
    input_.read_at(known, std::as_writable_bytes(std::span(text_).subspan(known)));
    setg(text_.data(), text_.data() + known, text_.data() + size);
  }

 private:
  int_type underflow() override {
    extend(text_.size() + 1);
    return gptr() == egptr() ? traits_type::eof() : traits_type::to_int_type(*gptr());
  }

  Input& input_;
  std::size_t max_bytes_;
  std::string text_;
};

/// JSON starts with a byte-order mark or an ASCII character, whose zero byte shows the order too.
std::string_view encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) {
    return "UTF-32LE";
  }
  if (bytes.starts_with("\0\0\xfe\xff"sv)) {
    return "UTF-32BE";
  }
  if (bytes.starts_with("\xfe\xff") || bytes.starts_with('\0')) {
    return "UTF-16BE";
  }
  return bytes.starts_with("\xff\xfe") || bytes.find('\0') == 1 ? "UTF-16LE" : "UTF-8";
}

std::string to_utf8(std::string bytes, const std::string& name) {
  const std::string encoding(encoding_of(bytes));
  std::string text(2 * bytes.size(), '\0');  // two bytes of UTF-16 give at most three
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw FileError("decode", name);
  }
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left > 0) {
    const auto line = static_cast<std::uint64_t>(std::ranges::count(text, '\n')) + 1;
    throw DataError({name, line}, fmt::format("the text is not {}; save it as UTF-8", encoding));
  }
  constexpr std::string_view mark = "\xef\xbb\xbf";
  return text.starts_with(mark) ? text.substr(mark.size()) : text;
}

}  // namespace

void write_text(const Sink& sink, std::string_view text) {
  Output output(sink, Secrecy::open, text.size());
  output.append(std::as_bytes(std::span(text)));
  output.commit();
}

std::string read_json_text(const Source& source, std::size_t max_bytes) {
  Input input(source);
  Transcript transcript(input, max_bytes);
  transcript.extend(2);
  if (encoding_of(transcript.text()) != "UTF-8") {
    transcript.extend(max_bytes + 1);
  } else {
    try {
      nlohmann::json value;
      std::istream stream(&transcript);
      stream >> value;
      input.skip(std::byte{'\n'});
    } catch (const nlohmann::json::exception&) {  // NOLINT(bugprone-empty-catch)
      // The text ends at the fault, which whoever parses it will name.
    }
  }
  return to_utf8(transcript.text(), source.name());
}

}  // namespace mktfhe::detail
