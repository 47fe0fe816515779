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
  return {{"name", column.name},
          {"min", decimal_to_json(column.min)},
          {"max", decimal_to_json(column.max)},
          {"decimals", column.decimals},
          {"rounded", column.rounded}};
}

ColumnSchema column_from_json(const Json& json, const std::string& place) {
  const Fields fields(json, place, {"name", "min", "max", "decimals", "rounded"});
  return {fields.text("name"), fields.number("min"), fields.number("max"),
          fields.integer("decimals"), fields.flag("rounded")};
}

Schema schema_from_json(const Json& json) {
  if (json.is_object() && json.contains("version") && json["version"] != format_version) {
    throw Error(fmt::format("this program reads schemas of version {} only", format_version));
  }
  const Fields fields(json, "the schema", {"version", "id", "target", "features"});
  std::vector<ColumnSchema> features;
  for (const Json& feature : fields.list("features")) {
    features.push_back(column_from_json(feature, fmt::format("feature {}", features.size() + 1)));
  }
  return {std::move(features), column_from_json(fields.at("target"), "the target"),
          fields.has("id") ? std::optional(fields.text("id")) : std::nullopt};
}

}  // namespace

Schema Schema::from_json(std::string_view text, std::string_view origin) {
  try {
    return schema_from_json(parse_strictly(text));
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", printable(origin), error.what()));
  }
}

std::string Schema::to_json() const {
  Json json{{"version", format_version}};
  if (id_) {
    json["id"] = *id_;
  }
  json["target"] = column_to_json(target());
  for (std::size_t i = 0; i < feature_count(); ++i) {
    json["features"].push_back(column_to_json(columns_[i]));
  }
  return json.dump(2) + "\n";
}

}  // namespace mktfhe::regression
