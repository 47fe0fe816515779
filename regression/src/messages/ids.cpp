#include "regression/src/messages/ids.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "mktfhe/lent/files/encoding.hpp"
#include "regression/src/messages/sealing.hpp"

namespace mktfhe::regression {
namespace {

constexpr std::string_view id_purpose = "an id";
/// Ids that are shorter than this all look alike.
constexpr std::size_t id_block = 64;

std::string text_of(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::string hidden(const std::string& id, Purpose purpose, const Invitation& members) {
  const auto bytes = std::as_bytes(std::span(id));
  if (purpose == Purpose::prediction) {
    return '\0' + text_of(seal(members, id_purpose, {bytes.begin(), bytes.end()}, id_block));
  }
  const Fingerprint hash = members.keyed_hash(id_purpose, bytes);
  return '\0' + text_of(std::as_bytes(std::span(hash.bytes)));
}

}  // namespace

void hide_ids(ClearUpload& upload, const Signing& signing, const Invitation& members) {
  UploadHeader& header = upload.header;
  if (!header.labels_are_ids) {
    return;
  }
  std::vector<std::string> ids = std::exchange(header.labels, {});
  std::ranges::for_each(ids, [&](std::string& id) { id = hidden(id, header.purpose, members); });
  std::vector<std::size_t> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  if (header.purpose != Purpose::prediction) {
    std::ranges::sort(order, {}, [&](std::size_t row) -> const std::string& { return ids[row]; });
  }
  const std::vector<BigInt> cells = std::exchange(upload.values, {});
  const std::size_t width = header.columns.size();
  detail::MemoryEncoder list;
  for (const std::size_t row : order) {
    list.put_text(ids[row]);
    std::ranges::copy(std::span(cells).subspan(row * width, width),
                      std::back_inserter(upload.values));
  }
  header.sealed_ids = seal_to_server(signing, list.take());
}

void unseal_ids(UploadHeader& header, const Invitation& server) {
  if (header.sealed_ids.empty()) {
    return;
  }
  const Bytes list = unseal_at_server(server, std::exchange(header.sealed_ids, {}), header.origin);
  detail::MemoryDecoder in(header.origin, list);
  while (header.labels.size() < header.rows) {
    header.labels.push_back(in.get_text());
  }
  in.finish();
}

std::string shown_label(const std::string& label, const Invitation& members,
                        const std::string& source) {
  return is_hidden(label)
             ? text_of(unseal(members, id_purpose, std::as_bytes(std::span(label).subspan(1)),
                              source, id_block))
             : label;
}

}  // namespace mktfhe::regression
