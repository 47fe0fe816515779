#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>

#include <mktfhe/choices.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/ledger.hpp>
#include <mktfhe/regression/inspect.hpp>

#include "base/lent/text.hpp"
#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "regression/src/messages/inspection.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/result.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {
namespace {

using detail::FileKind;
using Facts = std::vector<Fact>;

Facts operator+(Facts facts, const Facts& more) {
  facts.insert(facts.end(), more.begin(), more.end());
  return facts;
}

std::string describe_column(const ColumnSchema& column) {
  if (!column.levels.empty()) {
    return fmt::format("{} with the levels {}", quote(column.name), quote_all(column.levels));
  }
  return fmt::format("{} from {} to {}, {}in steps of {}{}", quote(column.name),
                     column.min.to_string(), column.max.to_string(),
                     column.rounded ? "rounded, " : "", Decimal(1, -column.decimals).to_string(),
                     column.unit.empty() ? "" : ", in " + quote(column.unit));
}

Facts facts_of(const Schema& schema) {
  Facts facts;
  for (const ColumnSchema& variable : schema.variables()) {
    const std::size_t number = facts.size() + 1;
    facts.push_back(
        {number == schema.variables().size() ? "target" : fmt::format("feature {}", number),
         describe_column(variable)});
  }
  if (const std::optional<ColumnSchema>& weights = schema.weights()) {
    facts.push_back({"weights", describe_column(*weights)});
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
                                     parameters->max_parties, parameters->security_bits)},
          {"release keys", parameters.refines_releases() ? "yes" : "no"},
          {"packing keys", parameters->packing_keys ? "yes" : "no"}};
}

Facts facts_of(const StudyTag& study) {
  Facts facts{{"family", word_for(study.family)}, {"release", word_for(study.release)}};
  if (study.round > 0) {
    facts.push_back({"round", std::to_string(study.round)});
  }
  return facts + Facts{{"study fingerprint", study.fingerprint.hex()}};
}

Facts facts_of(const Study& study) {
  Facts facts{{"kind", "study"}};
  if (!study.label().empty()) {
    facts.push_back({"label", study.label()});
  }
  for (std::size_t i = 0; i < study.members().size(); ++i) {
    facts.push_back({fmt::format("member {}", i + 1), study.members()[i]});
  }
  facts = facts + facts_of(study.context().parameters()) +
          Facts{{"signed", study.signing() ? "yes" : "no"},
                {"method", word_for(study.model().method)},
                {"intercept", study.model().intercept ? "yes" : "no"},
                {"encrypt", word_for(study.encryption())}};
  const auto add_given = [&](const char* name, const auto& option) {
    if (option) {
      facts.push_back({name, fmt::to_string(*option)});
    }
  };
  add_given("ridge", study.model().ridge);
  add_given("precision", study.model().precision);
  add_given("iterations", study.model().iterations);
  add_given("learning rate", study.model().learning_rate);
  return facts + facts_of(study.schema()) + facts_of(tag_of(study)) +
         Facts{{"parameter fingerprint", study.context().parameters().fingerprint().hex()},
               {"context fingerprint", study.context().fingerprint().hex()}};
}

Facts facts_of(const UploadHeader& header) {
  constexpr std::array purposes{"training", "held-out scoring", "prediction"};
  return Facts{{"party", header.party.name},
               {"purpose", purposes.at(static_cast<std::size_t>(header.purpose))},
               {"rows", std::to_string(header.rows)},
               {"columns", std::to_string(header.columns.size())},
               {"public ids", header.labels_are_ids && header.sealed_ids.empty() ? "yes" : "no"}} +
         facts_of(header.study);
}

Facts result_facts(detail::FileReader& in) {
  const ResultHeader header = get_result_header(in, in.header());
  Facts facts{{"parties", describe_parties(header.parties)}, {"holds", describe(header)}};
  if (header.provenance) {
    facts.push_back({"made from", describe(*header.provenance)});
  }
  if (const int precision = header.contents.training.precision; precision > 0) {
    facts.push_back({"precision", std::to_string(precision)});
  }
  return facts + facts_of(header.study);
}

Facts ledger_facts(detail::Decoder& in) {
  const detail::StoredLedger ledger = detail::get_ledger(in);
  std::uint64_t bits = 0;
  for (const Opening& opening : ledger.openings) {
    bits += opening.bits;
  }
  return {{"party", ledger.party.name},
          {"results opened", std::to_string(ledger.openings.size())},
          {"bits opened", std::to_string(bits)}};
}

Facts balance_facts(const Source& secret) {
  const auto balance = secret.path() != nullptr ? balance_beside(*secret.path()) : std::nullopt;
  if (!balance) {
    return {};
  }
  return {{"ledger", balance->found ? "beside the secret" : "missing"},
          {"flooding ratio", fmt::format("{:.1f}", balance->flooding_ratio)},
          {"bits opened", std::to_string(balance->bits_opened)},
          {"bits allowed", std::to_string(balance->bits_allowed)}};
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

Facts payload_facts(detail::FileReader& in, const Source& source) {
  switch (in.header().kind) {
    case FileKind::context:
      return facts_of(detail::get_context(in).parameters());
    case FileKind::secret_key:
      return Facts{{"party", detail::get_party_id(in).name}} + balance_facts(source);
    case FileKind::ledger:
      return ledger_facts(in);
    case FileKind::public_key:
    case FileKind::evaluation_key:
    case FileKind::share:
    case FileKind::sum_share:
    case FileKind::commitment:
      return {{"party", detail::get_party_id(in).name}};
    case FileKind::mix_key:
      return mix_facts(in);
    case FileKind::data:
      return facts_of(get_upload_header(in, in.header()));
    case FileKind::model:
    case FileKind::prediction:
      return result_facts(in);
    case FileKind::invitation:
    case FileKind::server_invitation:
      return {{"studies", std::to_string(in.get_count())}};
    case FileKind::decision:
    case FileKind::status:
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
  Facts facts = Facts{{"kind", std::string(name_of(header.kind))},
                      {"format version", std::to_string(header.version)},
                      {"bytes", std::to_string(detail::FileHeader::bytes + header.payload_bytes)}} +
                payload_facts(in, source);
  if (is_invitation(header.kind)) {
    return facts;
  }
  return facts + Facts{{"parameter fingerprint", header.parameters.hex()},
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

std::vector<Fact> inspect_message(const Source& source) {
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
  std::ranges::transform(schema.variables(), std::back_inserter(lines), describe_column);
  if (const std::optional<ColumnSchema>& weights = schema.weights()) {
    lines.push_back(describe_column(*weights) + ", as weights");
  }
  return lines;
}

}  // namespace mktfhe::regression
