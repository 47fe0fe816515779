#include "regression/src/roles/rows.hpp"

#include <algorithm>
#include <span>

#include <mktfhe/party.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/lent/hash.hpp"

namespace mktfhe::regression {
namespace {

Fingerprint digest_of(const Study& study, const ClearUpload& clear, const Party& party) {
  const auto& [header, values] = clear;
  // Sums have lost the rows' order already, and count as one record.
  const std::size_t width =
      holds_sums(study, header.purpose) ? values.size() : header.columns.size();
  std::vector<Fingerprint> records;
  for (std::size_t i = 0; i < values.size() / width; ++i) {
    detail::Hasher record("record");
    record.add(header.labels_are_ids ? header.labels[i] : std::string());
    for (const BigInt& value : std::span(values).subspan(i * width, width)) {
      record.add(value.str());
    }
    records.push_back(record.finish());
  }
  std::ranges::sort(records);

  // Stored uploads hold digests of exactly these bytes.
  detail::MemoryEncoder message;
  const auto put_fingerprint = [&](const Fingerprint& fingerprint) {
    message.put<std::uint64_t>(fingerprint.bytes.size());
    message.put(fingerprint);
  };
  put_fingerprint(header.study.fingerprint);
  message.put(header.rows);
  for (const std::size_t column : header.columns) {
    message.put<std::uint64_t>(column);
  }
  std::ranges::for_each(records, put_fingerprint);
  return party.keyed_hash("contribution", message.take());
}

}  // namespace

ClearUpload PreparedRows::State::given_by(const Study& study, const Party& party) const {
  ClearUpload upload = clear;
  upload.header.party = party.id();
  upload.header.digest = clear.header.purpose == Purpose::prediction
                             ? Fingerprint{Seed::random().bytes}
                             : digest_of(study, clear, party);
  return upload;
}

}  // namespace mktfhe::regression
