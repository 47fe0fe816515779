#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/schema/json_fields.hpp"
#include "regression/src/schema/schema.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

constexpr int format_version = 1;

Json column_to_json(const ColumnSchema& column) {
  Json json{{"name", column.name},
            {"min", decimal_to_json(column.min)},
            {"max", decimal_to_json(column.max)},
            {"decimals", column.decimals},
            {"rounded", column.rounded}};
  if (!column.unit.empty()) {
    json["unit"] = column.unit;
  }
  return json;
}

ColumnSchema column_from_json(const Json& json, const std::string& place) {
  const Fields fields(json, place, {"name", "min", "max", "decimals", "rounded", "unit"});
  return {fields.text("name"),    fields.number("min"),
          fields.number("max"),   fields.integer("decimals"),
          fields.flag("rounded"), fields.has("unit") ? fields.text("unit") : ""};
}

std::vector<std::string> codes_from_json(const Json& list) {
  std::vector<std::string> codes;
  for (const Json& code : list) {
    if (!code.is_string() && !code.is_number()) {
      throw FormatError("\"missing\" of the schema must list numbers or strings");
    }
    codes.push_back(code.is_string() ? code.get<std::string>() : code.dump());
  }
  return codes;
}

Schema schema_from_json(const Json& json) {
  if (json.is_object() && json.contains("version") && json["version"] != format_version) {
    throw FormatError(fmt::format("this release reads schemas of version {} only", format_version));
  }
  const Fields fields(json, "the schema", {"version", "id", "missing", "target", "features"});
  std::vector<ColumnSchema> features;
  for (const Json& feature : fields.list("features")) {
    features.push_back(column_from_json(feature, fmt::format("feature {}", features.size() + 1)));
  }
  return {
      std::move(features), column_from_json(fields.at("target"), "the target"),
      fields.has("id") ? std::optional(fields.text("id")) : std::nullopt,
      fields.has("missing") ? codes_from_json(fields.list("missing")) : std::vector<std::string>()};
}

}  // namespace

Schema Schema::from_json(std::string_view text, std::string_view origin) {
  try {
    return schema_from_json(parse_strictly(text));
  } catch (const FormatError& error) {
    throw FormatError(fmt::format("{}: {}", printable(origin), error.what()));
  } catch (const DataError& error) {
    throw DataError(fmt::format("{}: {}", printable(origin), error.what()));
  }
}

std::string Schema::to_json() const {
  Json json{{"version", format_version}};
  if (id_) {
    json["id"] = *id_;
  }
  if (!missing_.empty()) {
    json["missing"] = missing_;
  }
  json["target"] = column_to_json(target());
  for (std::size_t i = 0; i < feature_count(); ++i) {
    json["features"].push_back(column_to_json(columns_[i]));
  }
  return json.dump(2) + "\n";
}

}  // namespace mktfhe::regression
