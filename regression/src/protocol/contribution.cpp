#include "regression/src/protocol/contribution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include <mktfhe/error.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/lent/hash.hpp"
#include "regression/src/models/model.hpp"

namespace mktfhe::regression {
namespace {

Fingerprint digest_of(const Study& study, const Contribution<BigInt>& clear, const Party& party) {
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
  put_fingerprint(header.study);
  message.put(header.rows);
  for (const std::size_t column : header.columns) {
    message.put<std::uint64_t>(column);
  }
  std::ranges::for_each(records, put_fingerprint);
  return party.keyed_hash("contribution", message.take());
}

}  // namespace

bool holds_sums(const Study& study, Purpose purpose) {
  return study.encryption() == Encryption::sums && purpose != Purpose::prediction;
}

std::size_t columns_needed(const Study& study, Purpose purpose) {
  return study.schema().feature_count() + (purpose == Purpose::prediction ? 0 : 1);
}

std::vector<Range> value_ranges(const Study& study, const ContributionHeader& header) {
  const Model& model = model_of(study);
  if (holds_sums(study, header.purpose)) {
    return in_order(model.sum_names(), model.sum_ranges(header.rows));
  }
  std::vector<Range> ranges;
  for (std::uint64_t row = 0; row < header.rows; ++row) {
    for (const std::size_t column : header.columns) {
      ranges.push_back(model.design().columns.at(column).range);
    }
  }
  return ranges;
}

ContributionHeader signed_header(const Study& study, const Contribution<BigInt>& clear,
                                 const Party& party) {
  ContributionHeader header = clear.header;
  header.party = party.id();
  header.digest = header.purpose == Purpose::prediction ? Fingerprint{Seed::random().bytes}
                                                        : digest_of(study, clear, party);
  return header;
}

void refuse_doubles(std::span<const ContributionHeader> headers) {
  std::map<Fingerprint, const ContributionHeader*> seen;
  for (const ContributionHeader& header : headers) {
    if (const auto [first, is_new] = seen.emplace(header.digest, &header); !is_new) {
      throw ProtocolError(fmt::format("the same data is given twice: {} and {} hold the same rows",
                                      first->second->origin, header.origin));
    }
  }
}

}  // namespace mktfhe::regression
