#include "base/lent/text_file.hpp"

#include <fmt/format.h>

#include <mktfhe/error.hpp>

#include "base/lent/channel.hpp"

namespace mktfhe::detail {
namespace {

/// Finds the brace that closes a JSON object in UTF-8, and judges nothing else.
class ObjectEnd {
 public:
  bool is_at(char c) {
    // In UTF-16 a byte does not tell a character.
    wide_ = wide_ || c == '\0';
    if (escaped_) {
      escaped_ = false;
    } else if (c == '"') {
      quoted_ = !quoted_;
    } else if (quoted_) {
      escaped_ = c == '\\';
    } else if (c == '{') {
      ++depth_;
    } else if (c == '}') {
      return --depth_ <= 0 && !wide_;
    }
    return false;
  }

 private:
  int depth_ = 0;
  bool quoted_ = false;
  bool escaped_ = false;
  bool wide_ = false;
};

}  // namespace

void write_text(const Sink& sink, std::string_view text) {
  const std::unique_ptr<Output> output = Channel::open(sink, Secrecy::open);
  output->write_at(0, std::as_bytes(std::span(text)));
  output->commit();
}

std::string read_json_text(const Source& source, std::size_t max_bytes) {
  const std::unique_ptr<Input> input = Channel::open(source);
  std::string text;
  ObjectEnd end;
  // A stream yields one more byte each time round. A file or a buffer yields all at once.
  for (std::uint64_t size = input->size(1); size > text.size(); size = input->size(size + 1)) {
    if (size > max_bytes) {
      throw FormatError(fmt::format("{} is too large for a schema or a study", source.name()));
    }
    const std::size_t known = text.size();
    text.resize(size);
    input->read_at(known, std::as_writable_bytes(std::span(text).subspan(known)));
    if (end.is_at(text.back())) {
      input->skip(std::byte{'\n'});
      break;
    }
  }
  return text;
}

void require_writable(const std::filesystem::path& path) { const AtomicFile trial(path); }

}  // namespace mktfhe::detail
