#include "mktfhe/lent/files/encoding.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

namespace mktfhe::detail {
namespace {

constexpr unsigned digit_bits = 7;
constexpr std::uint8_t more_digits = 1U << digit_bits;

}  // namespace

void Encoder::put_number(std::uint64_t number) {
  for (; number >= more_digits; number >>= digit_bits) {
    put(static_cast<std::uint8_t>(number | more_digits));
  }
  put(static_cast<std::uint8_t>(number));
}

void Encoder::put_text(std::string_view text) {
  put_number(text.size());
  write(std::as_bytes(std::span(text)));
}

void Decoder::read(std::span<std::byte> bytes) {
  if (bytes.size() > remaining_) {
    refuse("its contents end too early");
  }
  remaining_ -= bytes.size();
  fetch(bytes);
}

std::uint64_t Decoder::get_number(std::uint64_t max) {
  std::uint64_t number = 0;
  for (unsigned shift = 0;; shift += digit_bits) {
    const auto byte = get<std::uint8_t>();
    if (shift == 63 && byte > 1) {
      refuse("a number has more than 64 bits");
    }
    number |= static_cast<std::uint64_t>(byte % more_digits) << shift;
    if (byte < more_digits) {
      break;
    }
  }
  if (number > max) {
    refuse(fmt::format("it has {} where at most {} is possible", number, max));
  }
  return number;
}

std::size_t Decoder::get_count(std::size_t item_bytes) {
  const std::uint64_t count = get_number();
  if (count > remaining_ / item_bytes) {
    refuse(fmt::format("it announces {} items in {} bytes", count, remaining_));
  }
  return count;
}

std::string Decoder::get_text() {
  std::string text(get_count(), '\0');
  read(std::as_writable_bytes(std::span(text)));
  return text;
}

void Decoder::finish() const {
  if (remaining_ != 0) {
    refuse(fmt::format("{} bytes follow its contents", remaining_));
  }
}

void Decoder::refuse(std::string_view reason) const {
  throw FormatError(fmt::format("{} is malformed: {}", source_, reason));
}

void MemoryEncoder::write(std::span<const std::byte> bytes) {
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
}

MemoryDecoder::MemoryDecoder(std::string source, std::span<const std::byte> bytes)
    : Decoder(std::move(source)), unread_(bytes) {
  expect(bytes.size());
}

void MemoryDecoder::fetch(std::span<std::byte> bytes) {
  std::ranges::copy(unread_.first(bytes.size()), bytes.begin());
  unread_ = unread_.subspan(bytes.size());
}

}  // namespace mktfhe::detail
