#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <nlohmann/json.hpp>
#include <set>

#include <mktfhe/error.hpp>

#include "regression/src/schema/schema.hpp"
#include "regression/src/table/text.hpp"

namespace mktfhe::regression {
namespace {

using Json = nlohmann::ordered_json;

constexpr int format_version = 1;
constexpr int max_depth = 8;

/// The shortest decimal that gives this double, which is what a person typed.
std::optional<Decimal> shortest_decimal(double value) {
  return Decimal::parse(fmt::format("{}", value));
}

Json bound_to_json(const Decimal& bound) {
  if (shortest_decimal(bound.to_double()) != bound) {
    return bound.to_string();
  }
  if (bound.decimals() <= 0 && bound.order() < std::numeric_limits<double>::digits10) {
    return bound.scaled(0).convert_to<std::int64_t>();
  }
  return bound.to_double();
}

Json column_to_json(const ColumnSchema& column) {
  return {{"name", column.name},
          {"min", bound_to_json(column.min)},
          {"max", bound_to_json(column.max)},
          {"decimals", column.decimals},
          {"rounded", column.rounded}};
}

/// Refuses a key that is given twice, of which the library would keep the last.
Json parse_strictly(std::string_view text) {
  std::vector<std::set<std::string>> keys;
  const auto watch = [&](int depth, Json::parse_event_t event, const Json& value) {
    if (depth > max_depth) {
      throw Error("it is nested too deeply to be a schema");
    }
    if (event == Json::parse_event_t::object_start) {
      keys.emplace_back();
    } else if (event == Json::parse_event_t::object_end) {
      keys.pop_back();
    } else if (event == Json::parse_event_t::key &&
               !keys.back().insert(value.get<std::string>()).second) {
      throw Error(fmt::format("the key {} is given twice", quote(value.get<std::string>())));
    }
    return true;
  };
  try {
    return Json::parse(text, watch);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();  // "[json.exception.ID] CAUSE"
    throw Error("not valid JSON: " + printable(message.substr(message.find(' ') + 1, 200)));
  }
}

/// A JSON object whose keys are all known, with typed access to them.
class Fields {
 public:
  Fields(const Json& object, std::string place, const std::vector<std::string>& known)
      : object_(object), place_(std::move(place)) {
    if (!object.is_object()) {
      throw Error(fmt::format("{} must be an object with the keys {}", place_, quote_all(known)));
    }
    for (const auto& item : object.items()) {
      if (std::ranges::count(known, item.key()) == 0) {
        throw Error(fmt::format("{} has the unknown key {}; its keys are {}", place_,
                                quote(item.key()), quote_all(known)));
      }
    }
  }

  bool has(const char* key) const { return object_.contains(key) && !object_[key].is_null(); }

  const Json& at(const char* key) const {
    if (!has(key)) {
      throw Error(fmt::format("{} lacks \"{}\"", place_, key));
    }
    return object_[key];
  }

  const Json& list(const char* key) const { return expect(key, at(key).is_array(), "a list"); }

  std::string text(const char* key) const {
    return expect(key, at(key).is_string(), "a string").get<std::string>();
  }

  bool flag(const char* key) const {
    return has(key) && expect(key, at(key).is_boolean(), "true or false").get<bool>();
  }

  int integer(const char* key) const {
    const Json& value = at(key);
    const bool fits = value.is_number_integer() &&
                      std::abs(value.get<double>()) <= std::numeric_limits<int>::max();
    return expect(key, fits, "a small whole number").get<int>();
  }

  Decimal number(const char* key) const {
    const Json& value = at(key);
    const auto number =
        value.is_number_float()
            ? shortest_decimal(value.get<double>())
            : Decimal::parse(value.is_string() ? value.get<std::string>() : value.dump());
    expect(key, number.has_value(), "a number");
    return number.value_or(Decimal());
  }

 private:
  const Json& expect(const char* key, bool holds, std::string_view kind) const {
    if (!holds) {
      throw Error(fmt::format("\"{}\" of {} must be {}", key, place_, kind));
    }
    return at(key);
  }

  const Json& object_;
  std::string place_;
};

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
