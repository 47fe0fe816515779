#include "regression/src/protocol/contribution.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>
#include <string_view>

#include <mktfhe/choices.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/party.hpp>

#include "base/lent/text.hpp"
#include "mktfhe/lent/files/encoding.hpp"
#include "mktfhe/lent/hash.hpp"
#include "regression/src/models/family.hpp"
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
  put_fingerprint(header.study.fingerprint);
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
    return in_order(model.summation->names(), model.summation->ranges(header.rows));
  }
  std::vector<Range> ranges;
  for (std::uint64_t row = 0; row < header.rows; ++row) {
    for (const std::size_t column : header.columns) {
      ranges.push_back(model.design.columns.at(column).range);
    }
  }
  return ranges;
}

void require_study(const std::string& source, const StudyTag& claimed, const Study& study) {
  const StudyTag own = tag_of(study);
  if (claimed == own) {
    return;
  }
  if (claimed.release != own.release) {
    throw ProtocolError(fmt::format(
        "{} belongs to another study, whose `release` is {}: that opens {} than this study's {}",
        source, word_for(claimed.release), claimed.release > own.release ? "more" : "less",
        word_for(own.release)));
  }
  if (claimed.round != own.round && claimed.round > 0 && own.round > 0) {
    throw ProtocolError(fmt::format(
        "{} belongs to round {}, but this study is in round {}. Each round has a study, "
        "uploads and a result of its own",
        source, claimed.round, own.round));
  }
  throw ProtocolError(
      fmt::format("{} belongs to another study, whose schema, model{} or `encryption` mode differs",
                  source, own.round > 1 ? ", earlier rounds" : ""));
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

void refuse_namesakes(std::span<const PartyId> parties) {
  std::set<std::string_view> names;
  for (const PartyId& party : parties) {
    if (!names.insert(party.name).second) {
      throw ProtocolError(
          fmt::format("two different keys are named {}. Give each party a name of its own, "
                      "and only the files of its current key",
                      quote(party.name)));
    }
  }
}

void require_all_members(const Study& study, std::span<const PartyId> parties) {
  if (study.members().empty()) {
    return;
  }
  refuse_namesakes(parties);
  for (const PartyId& party : parties) {
    study.require_member(party.name);
  }
  for (const std::string& name : study.members()) {
    if (std::ranges::count(parties, name, &PartyId::name) == 0) {
      throw ProtocolError(fmt::format("{} is left out, but this study is for all of {}",
                                      quote(name), quote_all(study.members())));
    }
  }
}

void require_training_data(std::span<const ContributionHeader> headers) {
  const auto stray = std::ranges::find(headers, Purpose::prediction, &ContributionHeader::purpose);
  if (stray != headers.end()) {
    throw ProtocolError(
        fmt::format("{} holds rows for prediction: give it to `Server::predict`", stray->origin));
  }
  if (std::ranges::count(headers, Purpose::training, &ContributionHeader::purpose) == 0) {
    throw ProtocolError(
        "no training data is given: each party makes its upload with `Member::encrypt`");
  }
}

void require_enough_rows(const Study& study, std::span<const ContributionHeader> headers,
                         std::uint64_t rows) {
  const std::size_t needed = model_of(study).design.coefficient_count();
  if (rows >= needed || (rows > 0 && ridge_of(study.model()) > 0)) {
    return;
  }
  std::set<std::string_view> origins;
  for (const ContributionHeader& header : headers) {
    if (header.purpose == Purpose::training) {
      origins.insert(header.origin);
    }
  }
  throw ModelError(
      fmt::format("{}: too few rows: {} cannot determine {} coefficients without `ridge`",
                  fmt::join(origins, ", "), rows, needed));
}

}  // namespace mktfhe::regression
