#include "regression/src/mailbox/folder/arrival.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include <mktfhe/error.hpp>

#include "base/lent/file.hpp"
#include "mktfhe/lent/files/container.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::uint64_t chunk_bytes = 1U << 20U;
constexpr std::size_t magic_bytes = 8;
/// Longer than any run of zeros among ciphertexts, and shorter than any block of a transfer.
constexpr std::size_t hole_bytes = 64;
/// The last block can be shorter.
constexpr std::size_t last_hole_bytes = 4;

Bytes chunk_at(const detail::File& file, std::uint64_t offset, std::uint64_t size) {
  Bytes chunk(std::min(chunk_bytes, size - offset));
  file.read_at(offset, chunk);
  return chunk;
}

bool is_cut_json(const Bytes& text) {
  try {
    [[maybe_unused]] const auto whole = nlohmann::json::parse(text);
    return false;
  } catch (const nlohmann::json::parse_error& error) {
    return error.byte > text.size();
  } catch (const nlohmann::json::exception&) {
    return false;
  }
}

/// Whether the bytes before the first zero could begin a container or a JSON text.
bool begins_well(Bytes start) {
  start.erase(std::ranges::find(start, std::byte{0}), start.end());
  const Bytes header = detail::encode(detail::FileHeader());
  const std::size_t known = std::min(start.size(), magic_bytes);
  return std::ranges::equal(std::span(start).first(known), std::span(header).first(known)) ||
         is_cut_json(start);
}

bool is_whole_container(const std::filesystem::path& path) {
  try {
    const detail::FileReader checked(path);
    return true;
  } catch (const FormatError&) {
    return false;
  }
}

bool ends_early(const Bytes& start, std::uint64_t size) {
  constexpr std::size_t header_bytes = detail::FileHeader::bytes;
  if (const auto header = detail::unchecked_header(start)) {
    return size < header_bytes || size - header_bytes < header->payload_bytes;
  }
  return size < magic_bytes || (size == start.size() && is_cut_json(start));
}

bool has_hole(const detail::File& file, std::uint64_t size) {
  for (std::uint64_t offset = 0; offset < size; offset += chunk_bytes - hole_bytes) {
    const Bytes chunk = chunk_at(file, offset, size);
    if (!std::ranges::search_n(chunk, hole_bytes, std::byte{0}).empty()) {
      return true;
    }
  }
  return chunk_at(file, size - last_hole_bytes, size) == Bytes(last_hole_bytes);
}

}  // namespace

bool could_be_a_part(const std::filesystem::path& path) {
  const detail::File file = detail::File::open(path);
  const std::uint64_t size = file.size();
  const Bytes start = chunk_at(file, 0, size);
  return begins_well(start) &&
         (ends_early(start, size) || (has_hole(file, size) && !is_whole_container(path)));
}

}  // namespace mktfhe::regression
