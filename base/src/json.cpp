#include "base/lent/json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>
#include <set>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe {
namespace {

constexpr int max_depth = 8;

}  // namespace

Json parse_strictly(std::string_view text) {
  std::vector<std::set<std::string>> keys;
  const auto watch = [&](int depth, Json::parse_event_t event, const Json& value) {
    if (depth > max_depth) {
      throw FormatError("it is nested too deeply");
    }
    if (event == Json::parse_event_t::object_start) {
      keys.emplace_back();
    } else if (event == Json::parse_event_t::object_end) {
      keys.pop_back();
    } else if (event == Json::parse_event_t::key &&
               !keys.back().insert(value.get<std::string>()).second) {
      throw FormatError(fmt::format("the key {} is given twice", quote(value.get<std::string>())));
    }
    return true;
  };
  try {
    return Json::parse(text, watch);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();  // "[json.exception.ID] CAUSE"
    throw FormatError("not valid JSON: " + printable(message.substr(message.find(' ') + 1, 200)));
  }
}

Fields::Fields(const Json& object, std::string place, const std::vector<std::string>& known)
    : object_(object), place_(std::move(place)) {
  if (!object.is_object()) {
    throw FormatError(
        fmt::format("{} must be an object with the keys {}", place_, quote_all(known)));
  }
  for (const auto& item : object.items()) {
    if (std::ranges::count(known, item.key()) == 0) {
      throw FormatError(fmt::format("{} has the unknown key {}; its keys are {}", place_,
                                    quote(item.key()), quote_all(known)));
    }
  }
}

bool Fields::has(const char* key) const { return object_.contains(key) && !object_[key].is_null(); }

const Json& Fields::at(const char* key) const {
  if (!has(key)) {
    throw FormatError(fmt::format("{} lacks \"{}\"", place_, key));
  }
  return object_[key];
}

const Json& Fields::list(const char* key) const {
  return expect(key, at(key).is_array(), "a list");
}

std::string Fields::text(const char* key) const {
  return expect(key, at(key).is_string(), "a string").get<std::string>();
}

bool Fields::flag(const char* key) const {
  return has(key) && expect(key, at(key).is_boolean(), "true or false").get<bool>();
}

int Fields::integer(const char* key) const {
  const Json& value = at(key);
  const bool fits =
      value.is_number_integer() && std::abs(value.get<double>()) <= std::numeric_limits<int>::max();
  return expect(key, fits, "a small whole number").get<int>();
}

double Fields::real(const char* key) const {
  return expect(key, at(key).is_number(), "a number").get<double>();
}

const Json& Fields::expect(const char* key, bool holds, std::string_view kind) const {
  if (!holds) {
    throw FormatError(fmt::format("\"{}\" of {} must be {}", key, place_, kind));
  }
  return at(key);
}

}  // namespace mktfhe
