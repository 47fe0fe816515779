#include "tables/src/decoder.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <array>

#include <mktfhe/error.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::tables {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t block_size = std::size_t{1} << 14;
constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

struct Signature {
  std::string_view bytes;
  std::string_view meaning;
};

// UTF-32LE comes before UTF-16LE, whose mark starts its own.
constexpr std::array byte_order_marks{
    Signature{utf8_mark, "UTF-8"},           Signature{"\xff\xfe\0\0"sv, "UTF-32LE"},
    Signature{"\0\0\xfe\xff"sv, "UTF-32BE"}, Signature{"\xff\xfe", "UTF-16LE"},
    Signature{"\xfe\xff", "UTF-16BE"},
};

constexpr std::array binary_formats{
    Signature{"PK\x03\x04", "a workbook (xlsx, ods) or a zip archive; save the sheet as CSV"},
    Signature{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
    Signature{"\x1f\x8b", "compressed with gzip; unpack it, or pipe it in with zcat"},
    Signature{"\xfd\x37zXZ", "compressed with xz; unpack it, or pipe it in with xzcat"},
    Signature{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it in with zstdcat"},
    Signature{"BZh91AY", "compressed with bzip2; unpack it, or pipe it in with bzcat"},
    Signature{"PAR1\x15", "a Parquet file; export it as CSV"},
    Signature{"SQLite format 3", "an SQLite database; export the table as CSV"},
    Signature{"%PDF-", "a PDF document; export the table as CSV"},
    Signature{"{\\rtf", "rich text; save it as plain text"},
    Signature{"<?xml", "an XML document; export the table as CSV"},
    Signature{"<!DOCTYPE", "a web page; download the raw file instead"},
    Signature{"<!doctype", "a web page; download the raw file instead"},
    Signature{"<html", "a web page; download the raw file instead"},
    Signature{"[{", "JSON; export it as CSV"},
    Signature{"{\"", "JSON; export it as CSV"},
};

std::string head_of(const ByteSource& source) {
  std::string head(1024, '\0');
  head.resize(source.read(0, head));
  return head;
}

iconv_t open_converter(const std::string& encoding) {
  // An empty name means the locale's encoding, and a suffix such as //IGNORE drops bytes.
  if (!encoding.empty() && encoding.find('/') == std::string::npos) {
    iconv_t converter = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<std::intptr_t>(converter) != -1) {
      return converter;
    }
  }
  throw InvalidArgument(
      fmt::format("unknown encoding {}; give a name that iconv knows", quote(encoding)));
}

}  // namespace

void refuse_binary_formats(const ByteSource& source) {
  const std::string head = head_of(source);
  for (const auto& [bytes, meaning] : binary_formats) {
    if (trim(head).starts_with(bytes)) {
      throw DataError(fmt::format("{} is {}", source.name(), meaning));
    }
  }
}

std::optional<std::string> evident_encoding(const ByteSource& source) {
  const std::string head = head_of(source);
  for (const auto& [bytes, encoding] : byte_order_marks) {
    if (head.starts_with(bytes)) {
      return std::string(encoding);
    }
  }
  // Digits and delimiters are ASCII, so in UTF-16 one byte of most pairs is zero.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) {
    zeros[i % 2] += head[i] == '\0' ? 1 : 0;
  }
  const bool even = zeros[0] > head.size() / 4;
  const bool odd = zeros[1] > head.size() / 4;
  if (even == odd) {
    return std::nullopt;
  }
  return odd ? "UTF-16LE" : "UTF-16BE";
}

Decoder::Decoder(const ByteSource& source, const std::string& encoding)
    : source_(source),
      converter_(open_converter(encoding), iconv_close),
      input_(block_size),
      output_(block_size) {}

std::string_view Decoder::next() {
  std::string_view text;
  while (text.empty() && !failed_) {
    const std::size_t size = source_.read(offset_, input_);
    char* in = input_.data();
    char* out = output_.data();
    std::size_t in_left = size;
    std::size_t out_left = output_.size();
    if (size == 0) {
      // An encoding that combines characters holds the last one back until it is flushed.
      iconv(converter_.get(), nullptr, nullptr, &out, &out_left);
      return {output_.data(), out};
    }
    // iconv stops before a character that is cut off, has no room or is invalid. The next block
    // starts there, and makes no progress only in the last case.
    iconv(converter_.get(), &in, &in_left, &out, &out_left);
    failed_ = in_left == size;
    text = {output_.data(), out};
    if (offset_ == 0 && text.starts_with(utf8_mark)) {
      text.remove_prefix(utf8_mark.size());
    }
    offset_ += size - in_left;
  }
  return text;
}

}  // namespace mktfhe::tables
