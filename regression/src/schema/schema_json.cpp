#include <fmt/format.h>

#include <cstdint>
#include <limits>
#include <nlohmann/json.hpp>
#include <utility>

#include <mktfhe/error.hpp>

#include "base/lent/json.hpp"
#include "regression/src/schema/schema.hpp"

namespace mktfhe::regression {
namespace {

/// A JSON number, or a string if a double cannot hold it.
Json decimal_to_json(const Decimal& number) {
  if (Decimal::from_double(number.to_double()) != number) {
    return number.to_string();
  }
  if (number.decimals() <= 0 && number.order() < std::numeric_limits<double>::digits10) {
    return number.scaled(0).convert_to<std::int64_t>();
  }
  return number.to_double();
}

Decimal decimal_at(const Fields& fields, const char* key) {
  const Json& value = fields.at(key);
  const auto number =
      value.is_number_float()
          ? Decimal::from_double(value.get<double>())
          : Decimal::parse(value.is_string() ? value.get<std::string>() : value.dump());
  fields.expect(key, number.has_value(), "a number");
  return number.value_or(Decimal());
}

constexpr int format_version = 1;

/// Of strings, which may be written as numbers. Empty if the key is absent.
std::vector<std::string> words_from_json(const Fields& fields, const char* key) {
  std::vector<std::string> words;
  if (!fields.has(key)) {
    return words;
  }
  for (const Json& word : fields.list(key)) {
    if (!word.is_string() && !word.is_number()) {
      throw FormatError(fmt::format("\"{}\" must list strings or numbers", key));
    }
    words.push_back(word.is_string() ? word.get<std::string>() : word.dump());
  }
  return words;
}

Json column_to_json(const ColumnSchema& column) {
  if (!column.levels.empty()) {
    return {{"name", column.name}, {"levels", column.levels}, {"reference", column.has_reference}};
  }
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
  if (json.contains("levels")) {
    const Fields fields(json, place, {"name", "levels", "reference"});
    if (fields.list("levels").empty()) {
      throw FormatError(fmt::format("{} has no levels", place));
    }
    return {.name = fields.text("name"),
            .levels = words_from_json(fields, "levels"),
            .has_reference = !fields.has("reference") || fields.flag("reference")};
  }
  const Fields fields(json, place, {"name", "min", "max", "decimals", "rounded", "unit"});
  return {fields.text("name"),       decimal_at(fields, "min"),
          decimal_at(fields, "max"), fields.integer("decimals"),
          fields.flag("rounded"),    fields.has("unit") ? fields.text("unit") : ""};
}

Schema schema_from_json(const Json& json) {
  if (json.is_object() && json.contains("version") && json["version"] != format_version) {
    throw FormatError(fmt::format("this release reads schemas of version {} only", format_version));
  }
  const Fields fields(json, "the schema",
                      {"version", "id", "missing", "target", "features", "weights"});
  std::vector<ColumnSchema> features;
  for (const Json& feature : fields.list("features")) {
    features.push_back(column_from_json(feature, fmt::format("feature {}", features.size() + 1)));
  }
  return {std::move(features), column_from_json(fields.at("target"), "the target"),
          fields.has("id") ? std::optional(fields.text("id")) : std::nullopt,
          words_from_json(fields, "missing"),
          fields.has("weights")
              ? std::optional(column_from_json(fields.at("weights"), "the weights"))
              : std::nullopt};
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
  for (std::size_t i = 0; i + 1 < variables_.size(); ++i) {
    json["features"].push_back(column_to_json(variables_[i]));
  }
  if (weights_) {
    json["weights"] = column_to_json(*weights_);
  }
  return json.dump(2) + "\n";
}

}  // namespace mktfhe::regression
