#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/choices.hpp>
#include <mktfhe/regression/inspect.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/protocol/payloads.hpp"
#include "regression/src/protocol/study_file.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

using detail::FileKind;
using Facts = std::vector<Fact>;

Facts operator+(Facts facts, const Facts& more) {
  facts.insert(facts.end(), more.begin(), more.end());
  return facts;
}

Facts facts_of(const Schema& schema) {
  Facts facts;
  for (const std::string& column : describe_columns(schema)) {
    const std::size_t number = facts.size() + 1;
    facts.push_back(
        {number > schema.feature_count() ? "target" : fmt::format("feature {}", number), column});
  }
  if (const std::optional<std::string>& id = schema.id()) {
    facts.push_back({"id", quote(*id)});
  }
  if (!schema.missing().empty()) {
    facts.push_back({"missing", quote_all(schema.missing())});
  }
  return facts;
}

Facts facts_of(const Parameters& parameters) {
  return {{"parameters", fmt::format("{}, {} keys, up to {} parties, {} bits of security",
                                     parameters->name, word_for(parameters->key_mode),
                                     parameters->max_parties, parameters->security_bits)}};
}

Facts facts_of(const Study& study) {
  return Facts{{"kind", "study"}} + facts_of(study.context().parameters()) +
         Facts{{"method", word_for(study.model().method)},
               {"intercept", study.model().intercept ? "yes" : "no"},
               {"encrypt", word_for(study.encryption())}} +
         facts_of(study.schema()) +
         Facts{{"parameter fingerprint", study.context().parameters().fingerprint().hex()},
               {"context fingerprint", study.context().fingerprint().hex()},
               {"study fingerprint", study.fingerprint().hex()}};
}

Facts facts_of(const ContributionHeader& header) {
  constexpr std::array purposes{"training", "held-out scoring", "prediction"};
  return {{"party", header.party.name},
          {"purpose", purposes.at(static_cast<std::size_t>(header.purpose))},
          {"rows", std::to_string(header.rows)},
          {"columns", std::to_string(header.columns.size())},
          {"public ids", header.labels_are_ids ? "yes" : "no"},
          {"study fingerprint", header.study.hex()}};
}

Facts result_facts(detail::Decoder& in) {
  const ResultHeader header = get_result_header(in);
  return {{"parties", describe_parties(get_result_parties(in))},
          {"holds", describe(header.contents)},
          {"precision", std::to_string(header.contents.training.precision)},
          {"study fingerprint", header.study.hex()}};
}

Facts mix_facts(detail::Decoder& in) {
  const detail::MixRoster roster = detail::get_mix_roster(in);
  std::vector<PartyId> waiting = roster.members;
  std::erase_if(waiting,
                [&](const PartyId& party) { return std::ranges::count(roster.mixed, party) > 0; });
  return {{"members", describe_parties(roster.members)},
          {"mixed", describe_parties(roster.mixed)},
          {"not mixed", describe_parties(waiting)}};
}

Facts payload_facts(detail::FileReader& in) {
  switch (in.header().kind) {
    case FileKind::context:
      return facts_of(detail::get_context(in).parameters());
    case FileKind::secret_key:
    case FileKind::public_key:
    case FileKind::evaluation_key:
    case FileKind::share:
    case FileKind::sum_share:
    case FileKind::ledger:
      return {{"party", detail::get_party_id(in).name}};
    case FileKind::mix_key:
      return mix_facts(in);
    case FileKind::data:
      return facts_of(get_contribution_header(in));
    case FileKind::model:
    case FileKind::prediction:
      return result_facts(in);
    case FileKind::integers:
    case FileKind::sum:
    case FileKind::checkpoint:
      break;
  }
  return {};
}

Facts container_facts(const Source& source) {
  detail::FileReader in(source);
  const detail::FileHeader& header = in.header();
  return Facts{{"kind", std::string(name_of(header.kind))},
               {"format version", std::to_string(header.version)},
               {"bytes", std::to_string(detail::FileHeader::bytes + header.payload_bytes)}} +
         payload_facts(in) +
         Facts{{"parameter fingerprint", header.parameters.hex()},
               {"context fingerprint", header.context.hex()},
               {"key fingerprint", header.keys.hex()}};
}

/// The text, if it starts like a JSON object.
std::optional<std::string> json_in(const Source& source) {
  if (detail::claimed_kind(source)) {
    return std::nullopt;
  }
  try {
    std::string text = read_small_text(source);
    const std::size_t first = text.find_first_not_of("\xEF\xBB\xBF \t\r\n");
    return first != std::string::npos && text[first] == '{' ? std::optional(std::move(text))
                                                            : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;  // The container's reader says better what it is not.
  }
}

}  // namespace

std::vector<Fact> inspect(const Source& source) {
  const std::optional<std::string> text = json_in(source);
  if (!text) {
    return container_facts(source);
  }
  if (calls_itself_study(*text)) {
    return facts_of(study_from_json(*text, source.name()));
  }
  return Facts{{"kind", "schema"}} + facts_of(Schema::from_json(*text, source.name()));
}

std::vector<std::string> describe_columns(const Schema& schema) {
  std::vector<std::string> lines;
  for (const ColumnSchema& column : schema.columns()) {
    lines.push_back(fmt::format("{} from {} to {}, {}in steps of {}{}", quote(column.name),
                                column.min.to_string(), column.max.to_string(),
                                column.rounded ? "rounded, " : "",
                                Decimal(1, -column.decimals).to_string(),
                                column.unit.empty() ? "" : ", in " + quote(column.unit)));
  }
  return lines;
}

}  // namespace mktfhe::regression
