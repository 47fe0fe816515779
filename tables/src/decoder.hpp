// From a file's bytes to UTF-8.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/source.hpp"

namespace mktfhe::tables {

/// Throws for a workbook, an archive or another binary format that people take for a table.
void refuse_binary_formats(const ByteSource& source);

/// The encoding that a byte-order mark shows, or the zero bytes of UTF-16.
std::optional<std::string> evident_encoding(const ByteSource& source);

class Decoder {
 public:
  /// Throws if iconv does not know the encoding.
  Decoder(const ByteSource& source, const std::string& encoding);

  /// The next piece of text, valid until the next call and without the byte-order mark. Empty at
  /// the end, and at bytes that are not of the encoding.
  std::string_view next();
  /// The text has ended at such bytes.
  bool failed() const { return failed_; }

 private:
  const ByteSource& source_;
  std::unique_ptr<void, int (*)(void*)> converter_;
  std::vector<char> input_;
  std::vector<char> output_;
  std::uint64_t offset_ = 0;
  bool failed_ = false;
};

}  // namespace mktfhe::tables
