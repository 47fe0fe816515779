// Containers that have changed on their way, with a checksum that is right again.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>

#include <mktfhe/io.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::test {

inline constexpr std::size_t checksum_offset = offsetof(detail::FileHeader, checksum);

inline Bytes with_bit_flipped(std::span<const std::byte> container, std::size_t byte) {
  Bytes bytes(container.begin(), container.end());
  bytes.at(byte) ^= std::byte{1};
  const auto payload = std::span(bytes).subspan(detail::FileHeader::bytes);
  const Fingerprint checksum = detail::Hasher()
                                   .add_bytes(payload.data(), payload.size())
                                   .add_bytes(bytes.data(), checksum_offset)
                                   .finish();
  std::ranges::copy(std::as_bytes(std::span(checksum.bytes)), &bytes[checksum_offset]);
  return bytes;
}

/// The same contents under another stamp, or under none.
inline Bytes restamped(const Source& container, const detail::Stamper& stamper) {
  detail::FileReader in(container);
  Bytes body;
  while (!in.is_at_end()) {
    body.push_back(in.get<std::byte>());
  }
  detail::FileHeader header = in.header();
  header.version = 1;
  header.payload_bytes = 0;
  Bytes bytes;
  detail::write_container(bytes, header, [&](detail::Encoder& out) { out.write(body); }, stamper);
  return bytes;
}

inline std::string text_of(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace mktfhe::test
