#include "regression/src/study/study_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sodium.h>

#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>

#include <mktfhe/choices.hpp>
#include <mktfhe/error.hpp>

#include "base/lent/json.hpp"
#include "base/lent/json_text.hpp"
#include "base/lent/text.hpp"
#include "mktfhe/lent/editions.hpp"
#include "mktfhe/lent/files/container.hpp"

namespace mktfhe::regression {

namespace {

constexpr std::string_view format_name = "mktfhe study";
constexpr int unsigned_version = 1;
constexpr int signed_version = 2;
constexpr std::size_t max_text_bytes = 1U << 20U;

template <typename Choice>
Choice choice_at(const Fields& fields, const char* key) {
  const std::optional<Choice> choice = choice_for<Choice>(fields.text(key));
  if (!choice) {
    throw FormatError(fmt::format("\"{}\" must be {}", key, choice_list<Choice>()));
  }
  return *choice;
}

Json parameters_to_json(const ParameterValues& values) {
  Json json{{"name", values.name},
            {"keys", word_for(values.key_mode)},
            {"max_parties", values.max_parties},
            {"security_bits", values.security_bits},
            {"lwe_dimension", values.lwe_dimension},
            {"lwe_deviation", values.lwe_deviation},
            {"key_switch_base_log2", values.key_switch.base_log2},
            {"key_switch_levels", values.key_switch.levels},
            {"ring_degree", values.ring_degree},
            {"ring_deviation", values.ring_deviation},
            {"ring_key", word_for(values.ring_key)},
            {"gadget_base_log2", values.gadget.base_log2},
            {"gadget_levels", values.gadget.levels},
            {"rotation", word_for(values.rotation)}};
  if (values.release_keys) {
    json["release_keys"] = true;
  }
  if (values.packing_keys) {
    json["packing_keys"] = true;
  }
  return json;
}

ParameterValues parameters_from_json(const Json& json) {
  const Fields fields(
      json, "\"parameters\"",
      {"name", "keys", "max_parties", "security_bits", "lwe_dimension", "lwe_deviation",
       "key_switch_base_log2", "key_switch_levels", "ring_degree", "ring_deviation", "ring_key",
       "gadget_base_log2", "gadget_levels", "rotation", "release_keys", "packing_keys"});
  return {
      .name = fields.text("name"),
      .lwe_dimension = fields.integer("lwe_dimension"),
      .lwe_deviation = fields.real("lwe_deviation"),
      .key_switch = {fields.integer("key_switch_base_log2"), fields.integer("key_switch_levels")},
      .ring_degree = fields.integer("ring_degree"),
      .ring_deviation = fields.real("ring_deviation"),
      .ring_key = choice_at<RingKey>(fields, "ring_key"),
      .gadget = {fields.integer("gadget_base_log2"), fields.integer("gadget_levels")},
      .rotation = choice_at<Rotation>(fields, "rotation"),
      .key_mode = choice_at<KeyMode>(fields, "keys"),
      .max_parties = fields.integer("max_parties"),
      .security_bits = fields.real("security_bits"),
      .release_keys = fields.has("release_keys") && fields.flag("release_keys"),
      .packing_keys = fields.has("packing_keys") && fields.flag("packing_keys")};
}

ModelOptions model_from_json(const Fields& fields) {
  ModelOptions model{choice_at<Method>(fields, "method"),
                     !fields.has("intercept") || fields.flag("intercept")};
  if (fields.has("precision")) {
    model.precision = fields.integer("precision");
  }
  if (fields.has("learning_rate")) {
    model.learning_rate = fields.real("learning_rate");
  }
  if (fields.has("iterations")) {
    model.iterations = fields.integer("iterations");
  }
  if (fields.has("family")) {
    model.family = choice_at<Family>(fields, "family");
  }
  if (fields.has("release")) {
    model.release = choice_at<Release>(fields, "release");
  }
  if (fields.has("ridge")) {
    model.ridge = fields.real("ridge");
  }
  return model;
}

std::vector<std::string> members_from_json(const Json& list) {
  if (!std::ranges::all_of(list, &Json::is_string)) {
    throw FormatError("\"members\" must be a list of names");
  }
  return list.get<std::vector<std::string>>();
}

Bytes bytes_from_hex(const Json& json, std::string_view key) {
  const std::string hex = json.is_string() ? json.get<std::string>() : "";
  Bytes bytes(hex.size() / 2);
  if (bytes.empty() || sodium_hex2bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(),
                                      hex.data(), hex.size(), nullptr, nullptr, nullptr) != 0) {
    throw FormatError(fmt::format("\"{}\" must be hexadecimal digits", key));
  }
  return bytes;
}

Fingerprint key_from_hex(const Json& json, std::string_view key) {
  Fingerprint found;
  if (!json.is_string() || json.get<std::string>().size() != 2 * found.bytes.size()) {
    throw FormatError(fmt::format("\"{}\" must be 64 hexadecimal digits", key));
  }
  std::ranges::copy(bytes_from_hex(json, key),
                    std::as_writable_bytes(std::span(found.bytes)).begin());
  return found;
}

Json signing_to_json(const Signing& signing) {
  std::vector<std::string> earlier;
  std::ranges::transform(signing.earlier, std::back_inserter(earlier), &Fingerprint::hex);
  return {{"members", signing.members.hex()},
          {"server", signing.server.hex()},
          {"to_server", signing.to_server.hex()},
          {"earlier", earlier}};
}

Signing signing_from_json(const Json& json) {
  const Fields fields(json, "\"signing\"", {"members", "server", "to_server", "earlier"});
  const auto key = [&](const char* name) { return key_from_hex(fields.at(name), name); };
  Signing signing{key("members"), key("server"), key("to_server")};
  for (const Json& earlier : fields.list("earlier")) {
    signing.earlier.push_back(key_from_hex(earlier, "earlier"));
  }
  return signing;
}

Json round_to_json(const Round& round) {
  if (round.sealed.empty()) {
    return {{"number", round.number}, {"state", round.state}};
  }
  return {{"number", round.number}, {"sealed", fmt::format("{:02x}", fmt::join(round.sealed, ""))}};
}

Round round_from_json(const Json& json, bool is_signed) {
  const Fields fields(json, "\"round\"", {"number", is_signed ? "sealed" : "state"});
  if (is_signed) {
    return {fields.integer("number"), {}, bytes_from_hex(fields.at("sealed"), "sealed")};
  }
  const Json& state = fields.at("state");
  const auto is_numbers = [](const Json& list) {
    return list.is_array() && std::ranges::all_of(list, &Json::is_number);
  };
  if (fields.integer("number") < 1 || !state.is_object() ||
      !std::ranges::all_of(state, is_numbers)) {
    throw FormatError("\"round\" must have a number from 1 on, and lists of numbers as its state");
  }
  return {fields.integer("number"), state.get<decltype(Round::state)>()};
}

/// A party makes its keys from this file, so a preset's name must stand for its very values.
/// Only a set that is named as insecure may have others.
void require_preset(const ParameterValues& values) {
  if (values.name == presets::insecure_test()->name && values.security_bits == 0) {
    return;
  }
  // Only `paper` depends on the number of parties, and it has at most 8.
  const Parameters preset =
      presets::by_name(values.name, std::min(values.max_parties, 8), values.key_mode);
  if (std::ranges::count(detail::editions_of(preset), values, &Parameters::values) == 0) {
    throw FormatError(fmt::format("its parameters are not those of {}", values.name));
  }
}

Study read_study(const Json& json) {
  if (!json.contains("format") || json["format"] != format_name) {
    throw FormatError(fmt::format(R"(its "format" is not "{}")", format_name));
  }
  const Json version = json.value("version", Json(unsigned_version));
  if (version != unsigned_version && version != signed_version) {
    throw FormatError(fmt::format("this library reads studies of version {} and {} only",
                                  unsigned_version, signed_version));
  }
  const Fields fields(json, "the study",
                      {"format", "version", "method", "intercept", "precision", "learning_rate",
                       "iterations", "encrypt", "schema", "parameters", "reference_string",
                       "family", "release", "ridge", "round", "label", "members", "signing"});
  const bool is_signed = version == signed_version || fields.has("signing");
  const ParameterValues values = parameters_from_json(fields.at("parameters"));
  require_preset(values);
  const Seed seed{key_from_hex(fields.at("reference_string"), "reference_string").bytes};
  const Study first(Context(Parameters(values), seed),
                    Schema::from_json(fields.at("schema").dump(), "\"schema\""),
                    model_from_json(fields), choice_at<Encryption>(fields, "encrypt"), {},
                    fields.has("label") ? fields.text("label") : std::string(),
                    fields.has("members") ? members_from_json(fields.list("members"))
                                          : std::vector<std::string>());
  return (is_signed ? first.signed_by(signing_from_json(fields.at("signing"))) : first)
      .at(fields.has("round") ? round_from_json(fields.at("round"), is_signed) : Round());
}

}  // namespace

void save(const Sink& sink, const Study& study) {
  const ModelOptions& model = study.model();
  Json json{{"format", format_name},
            {"version", study.signing() ? signed_version : unsigned_version},
            {"method", word_for(model.method)},
            {"intercept", model.intercept},
            {"precision", model.precision ? Json(*model.precision) : Json()},
            {"learning_rate", model.learning_rate ? Json(*model.learning_rate) : Json()},
            {"iterations", model.iterations ? Json(*model.iterations) : Json()},
            {"encrypt", word_for(study.encryption())},
            {"schema", Json::parse(study.schema().to_json())},
            {"parameters", parameters_to_json(study.context().parameters().values())},
            {"reference_string",
             fmt::format("{:02x}", fmt::join(study.context().reference_string().bytes, ""))}};
  // A default is left out, so that a new option changes no stored study's hash.
  if (model.family != Family::gaussian) {
    json["family"] = word_for(model.family);
  }
  if (model.release != Release::scores) {
    json["release"] = word_for(model.release);
  }
  if (model.ridge) {
    json["ridge"] = *model.ridge;
  }
  if (!study.label().empty()) {
    json["label"] = study.label();
  }
  if (study.round() != Round()) {
    json["round"] = round_to_json(study.round());
  }
  if (!study.members().empty()) {
    json["members"] = study.members();
  }
  if (const std::optional<Signing>& signing = study.signing()) {
    json["signing"] = signing_to_json(*signing);
  }
  detail::write_text(sink, json.dump(2) + "\n");
}

void save(const Sink& sink, const Schema& schema) { detail::write_text(sink, schema.to_json()); }

Study study_from_json(std::string_view text, std::string_view origin) {
  try {
    return read_study(parse_strictly(text));
  } catch (const Error& error) {
    throw FormatError(fmt::format("{} is not a valid study: {}", origin, error.what()));
  }
}

void refuse_container(const Source& source, std::string_view expected) {
  if (const auto kind = detail::claimed_kind(source)) {
    throw FormatError(fmt::format("{} is of the kind \"{}\", where {} is expected", source.name(),
                                  name_of(*kind), expected));
  }
}

std::string read_small_text(const Source& source) {
  refuse_container(source, "a JSON file");
  return detail::read_json_text(source, max_text_bytes);
}

bool calls_itself_study(std::string_view text) {
  return text.find(fmt::format("\"{}\"", format_name)) != std::string_view::npos;
}

Study load_study(const Source& source) {
  Study study = study_from_json(read_small_text(source), source.name());
  study.file_ = source.path() != nullptr ? absolute(*source.path()).lexically_normal() : "";
  return study;
}

Schema load_schema(const Source& source) {
  return Schema::from_json(read_small_text(source), source.name());
}

}  // namespace mktfhe::regression
